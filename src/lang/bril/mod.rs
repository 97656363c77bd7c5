//! Bril, the intermediate language of Cornell's CS 6120: its two notations, its types, its interpreter and
//! its lowering to word-level code.

mod assigned;
mod code;
mod describe;
mod emitter;
mod fast_loop;
mod frontend;
mod heap;
mod interpreter;
mod json;
mod layout;
mod listing;
mod lower;
mod machine;
mod program;
mod syntax;
mod text;
mod trial;
mod typing;
mod value;
mod word_level;
mod write;

pub(crate) use frontend::{JSON, TEXT, read_json, read_text};
pub(crate) use program::BrilSettings;
pub(crate) use trial::BrilSubject;
