//! What `letgraph copies` says that a change would save, beside what the change does save.
//!
//!     cargo bench --bench savings
//!
//! It needs g++, lld and nm.

mod actions;
#[path = "../common/mod.rs"]
mod common;

use common::{Fallible, LETGRAPH, print_header};

fn main() -> Fallible<()> {
    print_header(&["Program", "Cause", "Change", "Said", "Saved"]);
    for program in &actions::PROGRAMS {
        for (action, said, saved) in program.savings(LETGRAPH)? {
            println!("| {} | {} | {} | {said} | {saved} |", program.name, action.cause.0, action.done);
        }
    }
    Ok(())
}
