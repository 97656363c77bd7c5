//! The superinstructions of the register machine.
//!
//! The rows are the sequences that run most often, as `cargo bench --bench superinstructions` prints them.
//! The last two rows are single instructions, which gain by being specialised to their opcode.

use std::sync::LazyLock;

use super::instructions::Tag;
use super::{Freeing, Register};
use crate::machine::dispatch::table::{Model, Table, superinstructions};

impl Model for Register {
    fn superinstructions() -> Option<&'static Table<Self>> {
        static TABLE: LazyLock<Table<Register>> = LazyLock::new(table);
        Some(&TABLE)
    }
}

/// Code for this machine has no loops and no calls, so it runs once and would gain nothing from a table.
impl Model for Freeing {}

fn table() -> Table<Register> {
    superinstructions! {
        [Store] [Load] [Add Sub Mul] [Store] [Get Fetch] [Store] [Load] [Add Sub Mul];
        [Store] [Get Fetch] [Store] [Get Fetch] [Store] [Get Fetch] [Store] [Close];
        [Add Sub Mul] [Store] [Lookup] [Store] [Load] [Add Sub Mul] [Store] [Call];
        [CloseRec] [Store] [Get Fetch] [Store] [Load] [Store] [Load] [Store];
        [Get Fetch] [Add Sub Mul] [Store] [Load] [Add Sub Mul] [Store] [Load] [Div Rem];
        [Lookup] [Store] [Get Fetch] [Store] [Load] [Add Sub Mul] [Store];
        [Lookup] [Store] [Get Fetch] [Store] [Get Fetch] [Store] [Call];
        [Store] [Lookup] [Stc] [Lookup] [Store] [Load] [Add Sub Mul];
        [Store] [Lookup] [Store] [Load] [Add Sub Mul] [Store] [Call];
        [Add Sub Mul] [Store] [Load] [Add Sub Mul] [Store] [Load] [Div Rem];
        [Add Sub Mul] [Set] [Load] [Store] [Get Fetch] [Add Sub Mul] [Store];
        [Get Fetch] [Store] [Load] [Add Sub Mul] [Store] [Load] [Add Sub Mul];
        [Get Fetch] [Store] [Get Fetch] [Store] [Load] [Store] [Call];
        [Get Fetch] [Store] [Get Fetch] [Store] [Get Fetch] [Store] [Call];
        [Lookup] [Store] [Load] [Add Sub Mul] [Store] [Call];
        [Lookup] [Store] [Load] [Div Rem] [Store] [Call];
        [Stc] [Lookup] [Store] [Load] [Add Sub Mul] [App] then Abs Ret;
        [Stc] [Lookup] [Store] [Load] [Div Rem] [App] then Abs Ret;
        [Store] [Lookup] [Store] [Load] [Add Sub Mul] [Store];
        [Store] [Load] [Div Rem] [Set] [Get Fetch] [Store];
        [Store] [Get Fetch] [Store] [Load] [Store] [Call];
        [Jump] [Get Fetch] [Store] [Load] [Eq Ne Lt Le Gt Ge] [Jz Jnz];
        [Get Fetch] [Store] [Load] [Add Sub Mul] [Store] [Tail];
        [Get Fetch] [Store] [Load] [Add Sub Mul] [Set] [Jump];
        [Get Fetch] [Store] [Get Fetch] [Store] [Lookup] [Store];
        [Get Fetch] [Store] [Get Fetch] [Store] [Load] [Store];
        [Get Fetch] [Add Sub Mul] [Store] [Load] [Div Rem] [Store];
        [Lookup] [Store] [Lookup] [Eq Ne Lt Le Gt Ge] [Jz Jnz];
        [Lookup] [Store] [Lookup] [Add Sub Mul] [Ret];
        [Lookup] [Store] [Lookup] [Add Sub Mul] [Store];
        [Lookup] [Store] [Load] [Eq Ne Lt Le Gt Ge] [Jz Jnz];
        [Lookup] [Store] [Load] [Add Sub Mul] [App] then Abs Ret;
        [Lookup] [Store] [Load] [Add Sub Mul] [Store];
        [Lookup] [Store] [Load] [Div Rem] [Store];
        [Lookup] [Store] [Get Fetch] [Add Sub Mul] [Store];
        [Lookup] [Add Sub Mul] [Store] [Lookup] [Add Sub Mul];
        [Stc] [Lookup] [Stc] [Lookup] [App] then Abs Ret;
        [Load] [Store] [Get Fetch] [Add Sub Mul] [Store];
        [Load] [Add Sub Mul] [Store] [Load] [Div Rem];
        [Load] [Div Rem] [Store] [Load] [Eq Ne Lt Le Gt Ge];
        [Add Sub Mul] [Store] [Load] [Eq Ne Lt Le Gt Ge] [Jz Jnz];
        [Add Sub Mul] [Store] [Get Fetch] [Add Sub Mul] [Store];
        [Get Fetch] [Store] [Load] [Store] [Tail];
        [Get Fetch] [Store] [Load] [Eq Ne Lt Le Gt Ge] [Jz Jnz];
        [Get Fetch] [Store] [Load] [Add Sub Mul] [Store];
        [Get Fetch] [Store] [Load] [Add Sub Mul] [Set];
        [Get Fetch] [Store] [Load] [Div Rem] [Store];
        [Get Fetch] [Store] [Load] [Div Rem] [Jz Jnz];
        [Get Fetch] [Store] [Load] [Div Rem] [Set];
        [Get Fetch] [Store] [Get Fetch] [Store] [Call];
        [Get Fetch] [Store] [Get Fetch] [Eq Ne Lt Le Gt Ge] [Jz Jnz];
        [Get Fetch] [Store] [Get Fetch] [Add Sub Mul] [Store];
        [Get Fetch] [Store] [Get Fetch] [Add Sub Mul] [Set];
        [Get Fetch] [Store] [Get Fetch] [Div Rem] [Store];
        [Get Fetch] [Store] [Get Fetch] [Div Rem] [Jz Jnz];
        [Get Fetch] [Store] [Get Fetch] [Div Rem] [Set];
        [Bind] [Lookup] [Stc] [Lookup] [App] then Abs Ret;
        [Lookup] [Stc] [Lookup] [App] then Abs Ret;
        [Lookup] [Stc] [Load] [App] then Abs Ret;
        [Lookup] [Stc] [Get Fetch] [App] then Abs Ret;
        [Lookup] [Store] [Lookup] [Store];
        [Lookup] [Store] [Lookup] [Add Sub Mul];
        [Lookup] [Store] [Load] [Add Sub Mul];
        [Lookup] [Store] [Load] [Div Rem];
        [Lookup] [Store] [Get Fetch] [Store];
        [Load] [Set] [Load] [Set];
        [Store] [Load] [Add Sub Mul] [Store];
        [Store] [Load] [Div Rem] [Set];
        [Store] [Get Fetch] [Store] [Call];
        [Add Sub Mul] [Store] [Lookup] [Stc];
        [Add Sub Mul] [Store] [Lookup] [Add Sub Mul];
        [Add Sub Mul] [Set] [Load] [Set];
        [Add Sub Mul] [Set] [Jump] [Count];
        [Add Sub Mul] [Set] [Get Fetch] [Set];
        [Get Fetch] [Store] [Lookup] [Store];
        [Get Fetch] [Store] [Lookup] [Add Sub Mul];
        [Get Fetch] [Store] [Load] [Add Sub Mul];
        [Get Fetch] [Store] [Get Fetch] [Store];
        [Get Fetch] [Store] [Get Fetch] [Add Sub Mul];
        [Get Fetch] [Add Sub Mul] [Store] [Tail];
        [Get Fetch] [Set] [Get Fetch] [Set];
        [Lookup] [Eq Ne Lt Le Gt Ge] [Jz Jnz];
        [Lookup] [Add Sub Mul] [Store];
        [Lookup] [Jump] [Ret];
        [Lookup] [Div Rem] [Ret];
        [Stc] [Lookup] [Stc];
        [Stc] [Lookup] [App] then Abs Ret;
        [Stc] [Load] [App] then Abs Ret;
        [Stc] [Abs] [App] then Abs Ret;
        [Load] [Store] [Call];
        [Load] [Store] [Count];
        [Load] [Eq Ne Lt Le Gt Ge] [Jz Jnz];
        [Load] [Add Sub Mul] [Ret];
        [Load] [Add Sub Mul] [Store];
        [Load] [Add Sub Mul] [Set];
        [Load] [Jump] [Ret];
        [Load] [Jump] [Set];
        [Load] [Div Rem] [Store];
        [Load] [Div Rem] [Jz Jnz];
        [Load] [Div Rem] [Set];
        [Load] [Div Rem] [Bind];
        [Store] [Lookup] [Store];
        [Store] [Get Fetch] [Store];
        [Store] [Close] [Store];
        [Add Sub Mul] [Jump] [Ret];
        [Jump] [Add Sub Mul] [Set];
        [Get Fetch] [Store] [Call];
        [Get Fetch] [Store] [Tail];
        [Get Fetch] [Store] [Close];
        [Get Fetch] [Store] [Mark];
        [Get Fetch] [Eq Ne Lt Le Gt Ge] [Jz Jnz];
        [Get Fetch] [Add Sub Mul] [Ret];
        [Get Fetch] [Add Sub Mul] [Store];
        [Get Fetch] [Add Sub Mul] [Set];
        [Get Fetch] [Jump] [Ret];
        [Get Fetch] [Jump] [Set];
        [Get Fetch] [Div Rem] [Ret];
        [Get Fetch] [Div Rem] [Store];
        [Get Fetch] [Div Rem] [Jz Jnz];
        [Get Fetch] [Div Rem] [Set];
        [Close] [Store] [Call];
        [Close] [Store] [Tail];
        [Mark] [Lookup] [Store];
        [Bind] [Lookup] [Stc];
        [Lookup] [Ret];
        [Lookup] [Store];
        [Lookup] [Add Sub Mul];
        [Lookup] [Set];
        [Load] [Ret];
        [Load] [Store];
        [Load] [Eq Ne Lt Le Gt Ge];
        [Load] [Add Sub Mul];
        [Load] [Jump];
        [Load] [Set];
        [Load] [Div Rem];
        [Load] [Print];
        [Abs] [Ret];
        [Abs] [Unbind];
        [Store] [Call];
        [Store] [Tail];
        [Eq Ne Lt Le Gt Ge] [Jz Jnz];
        [Add Sub Mul] [Ret];
        [Add Sub Mul] [Store];
        [Add Sub Mul] [Set];
        [Jump] [Ret];
        [Jump] [Count];
        [Jump] [Set];
        [Jump] [Throw];
        [Jump] [Unbind];
        [Get Fetch] [App] then Abs Ret;
        [Get Fetch] [Ret];
        [Get Fetch] [Store];
        [Get Fetch] [Jz Jnz];
        [Get Fetch] [Add Sub Mul];
        [Get Fetch] [Set];
        [Close] [Store];
        [Div Rem] [Ret];
        [Div Rem] [Store];
        [Div Rem] [Jz Jnz];
        [Div Rem] [Set];
        [Unmark] [Jump];
        [Unbind] [Unbind];

        [Load Store Stc Add Sub Mul Div Rem Eq Ne Lt Le Gt Ge Jz Jnz Count Get Set Lookup Abs App Ret Bind Unbind Jump];
        [Mark Unmark Delay Force Keep Fetch Guard Close CloseRec Feed Call Tail Need Throw];
    }
}
