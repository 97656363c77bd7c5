//! Reads a unit's table of lines.

use super::units::UnitReader;
use crate::read::budget::Damage;

impl UnitReader<'_, '_> {
    pub fn read_lines(&mut self) -> Result<(), Damage> {
        let Some(program) = self.unit.line_program.clone() else { return Ok(()) };
        self.budget.spend(program.header().unit_length())?;
        let (mut rows, mut sequence) = (program.rows(), Vec::new());
        while let Some((_, row)) = rows.next_row()? {
            sequence.push((row.address(), row.file_index(), row.line().map_or(0, |line| line.get())));
            if row.end_sequence() {
                self.add_sequence(&sequence)?;
                sequence.clear();
            }
        }
        Ok(())
    }

    /// Each row has an address, a file and a line, and holds until the address of the next.
    fn add_sequence(&mut self, rows: &[(u64, u64, u64)]) -> Result<(), Damage> {
        let (instructions, addresses) = (self.instructions, rows[0].0..rows[rows.len() - 1].0);
        if (instructions.is_dropped)(addresses.clone()) {
            return Ok(());
        }
        let mut rest = instructions.within(instructions.all(), addresses);
        self.budget.spend(rest.len())?;
        for (&(_, file, line), &(end, ..)) in rows.iter().zip(&rows[1..]) {
            let start = rest.start;
            rest.start += instructions.addresses[rest.clone()].iter().take_while(|&&it| it < end).count();
            if start < rest.start {
                let location = self.location(self.unit, file, line)?;
                self.findings.lines.push((start as u32..rest.start as u32, location));
            }
        }
        Ok(())
    }
}
