//! The readers of GNU assembly and of Bril, compiled here as anyone's code would be: on the public API alone.

#![allow(dead_code, unused_imports)]

use letgraph::code;

mod text {
    pub use letgraph::{Error, Source, SourceMap, Warning};
}

#[path = "../src/driver"]
mod driver {
    pub mod demangle;
    pub mod locations;
    pub mod opaque;
}

#[path = "../src/low"]
mod low {
    pub mod float;
}

#[path = "../src/lang"]
mod lang {
    pub mod asm {
        pub mod flow;
        pub mod isa;
        pub mod text;
    }
}

#[path = "../src/lang/bril"]
mod bril {
    pub mod code;

    pub mod json;
    pub mod layout;
    pub mod listing;

    pub mod syntax;
    pub mod text;
    pub mod typing;
    pub mod value;
    pub mod write;
}

#[test]
fn the_readers_need_nothing_private() {
    let source = text::Source::new("sample", include_str!("../examples/interpreter.s"));
    let file = lang::asm::text::read(&source, lang::asm::isa::ALL[0], &[]).unwrap();
    assert!(file.functions[0].code.structure().unwrap().1.is_empty());
    let source = text::Source::new("sample", include_str!("../examples/collatz.bril"));
    let program = bril::typing::check_program(&source, &bril::text::parse(&source).unwrap()).unwrap();
    assert_eq!(program.functions[1].code(false).structure().unwrap().0.size(), 15);
}
