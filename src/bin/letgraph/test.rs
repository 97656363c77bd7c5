//! The command `test`.

use letgraph::for_cli::{cores, fresh_seed};
use letgraph::{Error, TestPlan};

use crate::child::Children;
use crate::output::Output;
use crate::results::{despite_closed_pipe, show};
use crate::test_flags::TestFlags;
use crate::{Verdict, files, progress};

/// A new seed is below this, so that it is short to type and exact in any reader of JSON.
const SEEDS: u64 = 1_000_000_000;

pub fn execute(flags: TestFlags) -> Result<Verdict, Error> {
    let TestFlags {
        from,
        files,
        command,
        seed,
        without,
        takes,
        gives,
        keep_going,
        constructors,
        count,
        time,
        timeout,
        jobs,
        max_source,
        json,
    } = flags;
    let plan = TestPlan {
        seed: seed.unwrap_or_else(|| fresh_seed() % SEEDS),
        files: files
            .iter()
            .map(|path| files::read_within(None, Some(path), max_source))
            .collect::<Result<_, _>>()?,
        count: count.try_into().unwrap_or(usize::MAX),
        time,
        timeout,
        jobs: jobs.map_or_else(cores, usize::from),
        without,
        takes_ssa: takes.is_some(),
        gives_ssa: gives.is_some(),
        keeps_going: keep_going,
        constructors,
        progress: |text| progress::show(text),
    };
    let children = Children::new(command, max_source)?;
    let report = plan.run(from, &|input, timeout| children.compile(input, timeout));
    progress::finish();
    children.finish();
    let (report, mut out) = (report?, Output::standard());
    let written = show(&mut out, &report, json).and_then(|()| out.finish());
    despite_closed_pipe(written, if report.ok { Verdict::Success } else { Verdict::Negative })
}
