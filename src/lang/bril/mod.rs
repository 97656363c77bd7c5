//! Bril, the intermediate language of Cornell's CS 6120: its two notations, its types, its interpreter and
//! its lowering to word-level code.

mod assigned;
pub(crate) mod code;
mod emitter;
mod fast_loop;
mod frontend;
mod heap;
mod interpreter;
pub(crate) mod json;
mod layout;
pub(crate) mod listing;
mod lower;
mod machine;
pub(crate) mod program;
pub(crate) mod syntax;
pub(crate) mod text;
pub(crate) mod typing;
pub(crate) mod value;
mod word_level;
pub(crate) mod write;

pub(crate) use frontend::{JSON, TEXT, read_json, read_text};
pub(crate) use program::BrilSettings;
