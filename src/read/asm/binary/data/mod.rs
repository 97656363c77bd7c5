//! Makes the data of a module from the sections of a binary.
//!
//! Every byte that is loaded is code, or lies in a section that only describes the layout, or belongs to one *piece* of
//! data. `layout` finds the pointers and divides the sections into pieces, and `builder` makes an item of each. `roots`
//! adds what a file says of itself, such as its aliases.

mod builder;
mod layout;
mod roots;
mod uses;

pub use builder::DataBuilder;
pub use uses::Uses;
