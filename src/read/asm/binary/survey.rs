//! What is found out about a whole file before any function is read.

use std::sync::OnceLock;

use foldhash::HashMap;

use super::decode::Decoder;
use super::extents::{self, Extents, Focus};
use super::image::{Image, Role, Symbol};
use super::known::{Known, Value};
use super::unwind::Unwinding;
use super::values::scan;
use crate::module::new_symbols::UniqueNames;
use crate::read::asm::isa::{Control, Register};
use crate::read::budget::{Budget, Damage};

pub struct Survey<'a> {
    pub image: &'a Image<'a>,
    pub budget: &'a Budget,
    pub unwinding: Unwinding<'a>,
    pub extents: Extents<'a>,
    pub global_pointer: Option<(Register, u64)>,
    /// For each address in the procedure linkage table, the function that a call to it reaches.
    stubs: HashMap<u64, u64>,
    /// A name for each variable whose symbol an earlier one has too, as the static variables of two files can.
    renamed: HashMap<u64, String>,
    /// For each extent, the addresses that its code refers to. They are found when they are first needed.
    references: Vec<OnceLock<Vec<u64>>>,
}

impl<'a> Survey<'a> {
    pub fn of(image: &'a Image, budget: &'a Budget, focus: Focus) -> Result<Self, Damage> {
        let (decoder, unwinding) = (Decoder::new(image, budget)?, Unwinding::read(image, budget)?);
        let stubs = stubs(&decoder)?;
        let extents = extents::find(&decoder, &unwinding, &stubs, focus)?;
        let global_pointer = image.processor.global_pointer.and_then(|(register, name)| {
            Some((register, image.symbols.iter().find(|symbol| symbol.name == name)?.address))
        });
        let references = extents.all.iter().map(|_| OnceLock::new()).collect();
        Ok(Survey {
            image,
            budget,
            unwinding,
            extents,
            global_pointer,
            stubs,
            renamed: renamed(image),
            references,
        })
    }

    /// Returns a name for a variable that no other has. The symbol must be the best at its address.
    pub fn unique_name<'s>(&'s self, symbol: &'s Symbol) -> &'s str {
        self.renamed.get(&symbol.address).map_or(symbol.name, String::as_str)
    }

    /// True if some function may have landing pads that were not found, because the unwinding table is damaged.
    pub fn may_lack_pads(&self) -> bool {
        self.unwinding.damage.is_some()
            && self.image.sections.iter().any(|it| it.name.contains("gcc_except_tab"))
    }

    /// Returns the function that control reaches by going to an address, which may be that of a stub.
    pub fn past_stub(&self, address: u64) -> u64 {
        self.stubs.get(&address).copied().unwrap_or(address)
    }

    /// Returns the addresses that an extent refers to, in order.
    pub fn references(&self, decoder: &Decoder, extent: usize) -> Result<&[u64], Damage> {
        if let Some(known) = self.references[extent].get() {
            return Ok(known);
        }
        let code = decoder.decode(self.extents.all[extent].range.clone())?;
        let mut found = Vec::from_iter(
            scan(self.image, &code, &decoder.effects(&code)).iter().filter_map(|it| it.address),
        );
        found.sort_unstable();
        Ok(self.references[extent].get_or_init(|| found))
    }
}

fn renamed(image: &Image) -> HashMap<u64, String> {
    let mut unique = UniqueNames::default();
    let best = image.symbols.chunk_by(|one, other| one.address == other.address).filter_map(|all| all.last());
    // Every name is taken first, so that a number never makes a name that another variable really has.
    let repeated = Vec::from_iter(best.filter(|it| !it.is_function && !unique.reserve(it.name)));
    repeated.into_iter().map(|it| (it.address, unique.add(it.name))).collect()
}

/// Each stub loads an entry of the global offset table and jumps to it. Following those instructions works for
/// every linker's layout.
fn stubs(decoder: &Decoder) -> Result<HashMap<u64, u64>, Damage> {
    let (image, mut stubs) = (decoder.image, HashMap::default());
    for section in image.sections.iter().filter(|section| section.role == Role::Stubs) {
        let code = decoder.decode(section.range.clone())?;
        let mut first = 0;
        for (position, finding) in scan(image, &code, &decoder.effects(&code)).into_iter().enumerate() {
            if let Some(Known { value: Value::Address(target), .. }) = finding.target {
                stubs.extend(code.instructions[first..=position].iter().map(|it| (it.address, target)));
            }
            // A stub that Thumb can use starts by changing to Arm, with a jump to its own next word.
            let it = &code.instructions[position];
            if matches!(it.control, Control::Jump | Control::Call) && it.target != Some(it.address + 4) {
                first = position + 1;
            }
        }
    }
    Ok(stubs)
}
