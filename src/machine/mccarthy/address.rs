//! Addresses: `x`, `t`, `t+1`. An input that is itself called `t` is written `$t`.

use crate::code::{Word, Words};
use crate::machine::PrintStyle;
use crate::machine::opcode::{Names, Operand, Packed, read_count};
use crate::module::OperandSink;
use crate::text::Error;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Location {
    Named(u32),
    Temporary(u32),
}

pub(crate) fn temporary_name(offset: usize) -> String {
    if offset == 0 { "t".into() } else { format!("t+{offset}") }
}

impl Operand for Location {
    fn pack(self, packed: &mut Packed) {
        let (Location::Named(number) | Location::Temporary(number)) = self;
        *packed = Packed { wide: number.into(), narrow: matches!(self, Location::Temporary(_)).into() };
    }

    fn unpack(Packed { wide, narrow }: Packed) -> Self {
        if narrow == 0 { Location::Named(wide as u32) } else { Location::Temporary(wide as u32) }
    }

    fn write(self, print_style: PrintStyle, out: &mut impl OperandSink) {
        match self {
            Location::Temporary(offset) => out.put_temporary(&[&temporary_name(offset as usize)]),
            Location::Named(index) => {
                let name = print_style.variables.name(index);
                out.put(if name.eq_ignore_ascii_case("t") { "$" } else { "" });
                out.put(name);
            }
        }
    }

    fn read(words: &mut Words, names: &mut Names) -> Result<Location, Error> {
        let word = words.expect_name("an address such as `x` or `t+1`")?;
        if word.text.eq_ignore_ascii_case("t") {
            let offset = if words.accept("+") { read_count(words, &[], "an offset from 0 up")? } else { 0 };
            return Ok(Location::Temporary(offset));
        }
        let name = word.text.strip_prefix('$').map_or(word, |text| Word { text, start: word.start + 1 });
        names.resolve(words, name).map(Location::Named)
    }
}
