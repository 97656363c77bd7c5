//! What becomes of an exception that a call throws, as the exception tables of C++ and Rust say.
//!
//! A call site names the first of a chain of *actions*. Each action has a *selector*, which the landing pad is given
//! if that action applies. A positive selector is also the number of the type that is caught, zero is a cleanup, and a
//! negative one leads to a list of the types that may pass.

use crate::code::Instruction;
use crate::module::{Op, Operands};

/// A chain is taken to be damaged if it has more actions and types than this, because it could be a cycle.
const MAX_LENGTH: usize = 256;

/// `T` names a type.
pub enum Catches<T> {
    /// The function has a table that does not list the call, so an exception ends the program. That is `noexcept`.
    Terminates,
    /// Each selector with its types. `None` is the type of `catch (...)`.
    Actions(Vec<(i64, Vec<Option<T>>)>),
    /// The actions could not be understood.
    Unread,
}

/// Reads a number in LEB128 and returns it with its length.
fn leb128(bytes: &[u8], is_signed: bool) -> Option<(i64, usize)> {
    let length = bytes.iter().take(9).position(|&byte| byte < 0x80)? + 1;
    let fill = if is_signed && bytes[length - 1] & 0x40 != 0 { -1 } else { 0 };
    Some((
        bytes[..length].iter().rev().fold(fill, |value, &byte| value << 7 | i64::from(byte & 0x7f)),
        length,
    ))
}

impl<T> Catches<T> {
    /// `action` is the number that a call site has, which must not be zero. `lists` has the bytes after the types, and
    /// `type_at` returns the type with some number.
    pub fn read(
        action: u64,
        actions: &[u8],
        lists: &[u8],
        type_at: impl Fn(u64) -> Option<Option<T>>,
    ) -> Self {
        Catches::chain(action, actions, lists, type_at).unwrap_or(Catches::Unread)
    }

    /// If these could not be read, this returns the sentence that says so in a report.
    pub fn gap(&self) -> Option<&'static str> {
        matches!(self, Catches::Unread).then_some("what some handlers catch could not be read")
    }

    fn chain(
        action: u64,
        actions: &[u8],
        lists: &[u8],
        type_at: impl Fn(u64) -> Option<Option<T>>,
    ) -> Option<Self> {
        let (mut offset, mut found) = (usize::try_from(action).ok()?.checked_sub(1)?, Vec::new());
        let allowed = |mut rest: &[u8]| {
            let mut types = Vec::new();
            while let (number @ 1.., length) = leb128(rest, false).filter(|_| types.len() < MAX_LENGTH)? {
                types.push(type_at(number.cast_unsigned())?);
                rest = &rest[length..];
            }
            Some(types)
        };
        let mut size = 0;
        while size < MAX_LENGTH {
            let (selector, length) = leb128(actions.get(offset..)?, true)?;
            let types = match selector {
                0 => Vec::new(),
                1.. => vec![type_at(selector.cast_unsigned())?],
                _ => allowed(lists.get(usize::try_from(!selector).ok()?..)?)?,
            };
            size += 1 + types.len();
            found.push((selector, types));
            match leb128(&actions[offset + length..], true)?.0 {
                0 => return Some(Catches::Actions(found)),
                distance => offset = (offset + length).checked_add_signed(distance.try_into().ok()?)?,
            }
        }
        None
    }

    /// Returns a call that is shown as before, and is compared by this too. `put` adds the name of a type.
    pub fn added_to(&self, op: &Op, out: &mut Operands, mut put: impl FnMut(&T, &mut Operands)) -> Op {
        out.copy_of(op, |_, _, _| false);
        match self {
            Catches::Terminates => _ = out.text("  # must not throw"),
            Catches::Unread => {}
            Catches::Actions(actions) => {
                for (position, (selector, types)) in actions.iter().enumerate() {
                    let verb = ["lets through", "cleans up", "catches"][(selector.signum() + 1) as usize];
                    out.text(if position == 0 { "  # " } else { ", " }).text(verb);
                    for caught in types {
                        match caught {
                            Some(caught) => put(caught, out.text(' ')),
                            None => _ = out.text(" anything"),
                        }
                    }
                    out.text(if *selector < 0 && types.is_empty() { " nothing" } else { "" });
                    if *selector != 0 {
                        out.text(format_args!(" as {selector}"));
                    }
                }
            }
        }
        out.written_as(&op.to_string()).finish(op.flow())
    }
}
