//! The sequences that the compile rules make most often, longest first.

use super::{Stack, Tag};
use crate::machine::dispatch::chain::{Chain, Upcoming, chains};

pub(crate) fn choose(upcoming: Upcoming) -> Option<Chain<Stack>> {
    chains! { Stack, upcoming,
        [Lookup] [Lookup] [Push Lookup] [Add Sub] [App] then Abs Ret;
        [Get Lookup] [Push Get Lookup] [Eq Ne Lt Le Gt Ge] [Jz];
        [Get] [Push Get] [Add Sub] [Set] [Pop] [Jump];
        [Get] [Push Get] [Add Sub] [Set] [Pop];
        [Lookup] [Push Lookup] [Add Sub] [App] then Abs Ret;
        [Get Lookup] [Push Get Lookup] [Add Sub Mul Div Rem];
        [Push Get Lookup] [Eq Ne Lt Le Gt Ge] [Jz];
        [Lookup] [Push Get Lookup] [App] then Abs Ret;
        [Push Get Lookup] [Add Sub Mul Div Rem];
        [Push Get Lookup] [App] then Abs Ret;
        [Push Lookup Add Sub Mul] [Jump] [Ret];
        [Push Lookup Add Sub Mul Abs] [Ret];
        [Eq Ne Lt Le Gt Ge] [Jz];
        [Push Get Add Sub] [Set] [Pop] [Jump];
        [Push Get Add Sub Mul] [Set] [Pop];
        [Set] [Pop];
        [Pop] [Jump];
        [App] then Abs Ret;
        [Push Pop Add Sub Mul Div Rem Jz Count Get Set Lookup Abs Ret Bind Unbind Mark Unmark Delay Force Keep Jump];
    }
    None
}
