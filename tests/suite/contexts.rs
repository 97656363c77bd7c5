//! The monad laws and the law `bind`, on random contexts.

use letgraph::code::{Graph, Holed, Tree};
use proptest::prelude::*;

use crate::graphs::{Op, Shape, build, graph_of, shapes};
use crate::seeded::seeded;

fn context(shape: &Shape) -> Graph<Holed<Op>> {
    Graph::build(|b| build(b, shape, &[], &|n| (n % 3 != 1).then(|| b.hole()))).unwrap()
}

fn hole() -> Graph<Holed<Op>> {
    Graph::build(|b| b.hole()).unwrap()
}

proptest! {
    #![proptest_config(seeded(300))]

    /// Graphs are compared as terms, so their sharing must be the same too.
    #[test]
    fn graphs_obey_the_monad_laws(f in shapes(true), g in shapes(true), h in shapes(true)) {
        let (f, g, h) = (context(&f), context(&g), context(&h));
        prop_assert_eq!(hole().bind(&f).to_string(), f.to_string());
        prop_assert_eq!(f.bind(&hole()).to_string(), f.to_string());
        prop_assert_eq!(f.bind(&g).bind(&h).to_string(), f.bind(&g.bind(&h)).to_string());
    }

    #[test]
    fn trees_obey_the_monad_laws(f in shapes(true), g in shapes(true), h in shapes(true)) {
        let [f, g, h]: [Tree<Holed<Op>>; 3] = [f, g, h].map(|shape| context(&shape).unravel());
        prop_assert_eq!(&hole().unravel().bind(&f), &f);
        prop_assert_eq!(&f.bind(&hole().unravel()), &f);
        prop_assert_eq!(f.bind(&g).bind(&h), f.bind(&g.bind(&h)));
    }

    #[test]
    fn unravel_distributes_over_bind(g in shapes(true), h in shapes(true)) {
        let (g, closed, h) = (context(&g), graph_of(&h), context(&h));
        prop_assert_eq!(g.bind(&h).unravel(), g.unravel().bind(&h.unravel()));
        prop_assert_eq!(g.bind(&closed).unravel(), g.unravel().bind(&closed.unravel()));
    }
}
