//! The sequences that the compile rules make most often, longest first.

use super::{Registers, Tag};
use crate::machine::dispatch::chain::{Chain, Upcoming, chains};

pub(crate) fn choose<const FREES: bool>(upcoming: Upcoming) -> Option<Chain<Registers<FREES>>> {
    chains! { Registers<FREES>, upcoming,
        [Get Lookup] [Store] [Load Get Lookup] [Eq Ne Lt Le Gt Ge] [Jz];
        [Get] [Store] [Load Get] [Add Sub] [Set] [Jump];
        [Get] [Store] [Load Get] [Add Sub] [Set];
        [Stc] [Lookup] [Store] [Load Lookup] [Add Sub] [App] then Abs Ret;
        [Lookup] [Stc] [Lookup] [Store] [Load Lookup] [Add Sub] [App];
        [Get Lookup] [Store] [Load Get Lookup] [Add Sub Mul Div Rem];
        [Store] [Load Get Lookup] [Eq Ne Lt Le Gt Ge] [Jz];
        [Lookup] [Stc] [Load Get Lookup] [App] then Abs Ret;
        [Store] [Load Get Lookup] [Add Sub Mul Div Rem];
        [Stc] [Load Get Lookup] [App] then Abs Ret;
        [Load Lookup Add Sub Mul] [Jump] [Ret];
        [Load Lookup Add Sub Mul Abs] [Ret];
        [Load Get Lookup] [Store Stc];
        [Eq Ne Lt Le Gt Ge] [Jz];
        [Load Get Add Sub] [Set] [Jump];
        [Load Get Add Sub Mul] [Set];
        [Set] [Jump];
        [App] then Abs Ret;
        [Load Store Stc Add Sub Mul Div Rem Jz Count Get Set Lookup Abs Ret Bind Unbind Mark Unmark Delay Force Keep Jump];
    }
    None
}
