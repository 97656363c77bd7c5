//! Adds the data of a module to a version.
//!
//! A variable is compared as a function is, whose code is its lines from first to last. So it is paired, aligned and
//! listed by the same steps. A constant is compared as a part of each instruction that uses it, which `numbering` does.

use foldhash::HashSet;

use super::function::ComparedFunction;
use super::version::Version;
use crate::code::Flow;
use crate::module::Operands;
use crate::module::data::{Data, Datum, DatumKind, FOUND_BY_DISTANCE};
use crate::module::table::Meaning;

impl Version {
    /// Adds all of the data, unless the user chose functions. Then it adds only what they lead to.
    pub(super) fn add_data(&mut self, data: &Data) {
        let mut out = Operands::default();
        self.gaps.extend_from_slice(&data.gaps);
        if self.is_chosen {
            return self.add_reached_data(data, &mut out);
        }
        let of_kinds = |kinds: &'static [DatumKind]| {
            data.items.iter().zip(0..).filter(|(it, _)| kinds.contains(&it.kind))
        };
        for (datum, _) in of_kinds(&[DatumKind::Variable, DatumKind::Declaration]) {
            self.add_datum(datum, &mut out);
        }
        // Code can reach a constant without naming it, by its distance from other data. So a constant that no
        // instruction uses is compared by itself.
        for (datum, item) in of_kinds(&[DatumKind::Constant, DatumKind::Position]) {
            self.table.add_used_constants();
            if !self.table.is_used(item) {
                self.add_datum(datum, &mut out);
            }
        }
        for (datum, _) in of_kinds(&[DatumKind::Order]) {
            self.add_datum(datum, &mut out);
        }
        self.data_bytes = data.items.iter().map(|datum| datum.size).fold(0, u64::saturating_add);
    }

    fn add_reached_data(&mut self, data: &Data, out: &mut Operands) {
        let (mut operand, mut is_added) = (0, HashSet::default());
        self.table.add_used_constants();
        while let Some(&(_, meaning)) = self.table.operands.get_index(operand) {
            if let Meaning::Symbol { name, .. } = meaning
                && let Some(item) = data.named(self.name_of(name)).filter(|&item| is_added.insert(item))
            {
                self.add_datum(&data.items[item as usize], out);
                self.table.add_used_constants();
            }
            operand += 1;
        }
        let reached = data
            .items
            .iter()
            .zip(0..)
            .filter(|(_, item)| is_added.contains(item) || self.table.is_used(*item));
        self.data_bytes = reached.map(|(datum, _)| datum.size).fold(0, u64::saturating_add);
        let uses_data = !is_added.is_empty() || !self.table.constants.is_empty();
        if uses_data && data.items.iter().any(|datum| datum.kind == DatumKind::Order) {
            self.gaps.push(FOUND_BY_DISTANCE.into());
        }
    }

    fn add_datum(&mut self, datum: &Datum, out: &mut Operands) {
        let name = if datum.symbol.is_empty() {
            &format!("unnamed_constant.{:x}", datum.place)
        } else {
            &datum.symbol
        };
        let symbol = self.new_symbol(name);
        let heading = (out.text(&datum.heading).finish(Flow::Next), datum.place);
        let lines =
            [heading].into_iter().chain(datum.lines(out)).map(|(line, place)| (self.table.add(&line), place));
        let lines = Vec::from_iter(lines);
        self.anonymous.extend(datum.is_anonymous.then_some(symbol));
        self.functions.push(ComparedFunction::of_datum(symbol, datum, lines, &mut self.table));
    }
}
