//! Numbers the labels of a function, and makes its instructions, with names for their addresses.

use super::body::Body;
use super::code::Kind;
use super::decode::Decoder;
use super::function::DecodedFunction;
use super::names::{Namer, global_symbol};
use super::processors::{KnownOps, Name, Naming};
use super::survey::Survey;
use crate::code::Flow;
use crate::read::asm::flow::{Action, Destination, frame_of};
use crate::read::budget::Damage;
use crate::text::printable;

/// Lists the lines that have labels, and returns the number of the label at each position in the code, or zero.
fn number_labels(
    survey: &Survey,
    DecodedFunction { code, analysis, .. }: &DecodedFunction,
    lines: &[usize],
    body: &mut Body,
) -> Vec<u32> {
    let mut is_labelled = body.routine.targets();
    let taken = analysis.findings.iter().filter_map(|finding| finding.address);
    let taken =
        taken.filter(|&it| survey.image.end_of_data_in_code(it).is_none()).filter_map(|it| code.position(it));
    taken.filter(|&position| position > 0).for_each(|position| is_labelled[lines[position]] = true);
    body.labels = (0..is_labelled.len()).filter(|&line| is_labelled[line]).collect();
    let mut numbers = vec![0; is_labelled.len()];
    body.labels.iter().zip(1..).for_each(|(&line, number)| numbers[line] = number);
    lines.iter().map(|&line| numbers[line]).collect()
}

/// `lines` has the line of the routine for each position in the code.
pub fn add_ops(
    survey: &Survey,
    Decoder { disassembler, .. }: &Decoder,
    function: &DecodedFunction,
    lines: &[usize],
    known: &mut KnownOps,
    body: &mut Body,
) -> Result<(), Damage> {
    let (DecodedFunction { code, analysis, .. }, labels) =
        (function, number_labels(survey, function, lines, body));
    let tables = analysis.tables.iter().filter(|(_, it)| it.bytes > 0);
    body.uses
        .jump_tables
        .extend(tables.map(|(entry, table)| entry.table..entry.table.saturating_add(table.bytes)));
    body.uses.distance_tables.extend(analysis.findings.iter().filter_map(|it| Some(it.distances?.get())));
    let distant = analysis.findings.iter().filter_map(|it| Some((u64::from(it.completes?), it.address?)));
    let distant = distant.filter(|&(place, _)| survey.image.end_of_data_in_code(place).is_some());
    body.uses
        .distant_literals
        .extend(distant.map(|(place, address)| (place, survey.image.past_got(address).unwrap_or(address))));
    let origin_at = |position: usize| body.routine.lines[lines[position]].origin;
    body.uses
        .catches
        .extend(function.catches.iter().map(|(position, catches)| (origin_at(*position), catches.clone())));
    // A run of one instruction at the entry is a jump over data.
    body.uses.has_skipped_data = matches!(&code.instructions[..], [_, end, _, ..] if end.kind == Kind::End
        && survey.extents.all[function.parts[0]].range.contains(&end.address) && !survey.image.data_in_code.contains_key(&end.address));
    let is_shown = |&position: &usize| !matches!(code.instructions[position].kind, Kind::Nop | Kind::End);
    let positions = Vec::from_iter((0..code.instructions.len()).filter(is_shown));
    let frame = frame_of(&body.routine, |line| {
        disassembler.frame_set_by(code, positions[line.origin.node()? as usize])
    });
    // A symbol may hold any character, and a line end in one would upset the count of lines in a listing.
    let spell = |address: u64| {
        let (symbol, offset) = global_symbol(survey, address).unwrap_or_default();
        (printable(symbol).into(), offset)
    };
    let (mut namer, mut bytes) = (Namer::new(survey, function, &labels), 0);
    body.ops.reserve_exact(positions.len());
    for position in positions {
        let (it, line) = (&code.instructions[position], &body.routine.lines[lines[position]]);
        let target = match line.action {
            Action::Jump(Destination::Line(to)) if it.target.is_some() => {
                Some(body.labels.partition_point(|&it| it <= to))
            }
            _ => None,
        };
        let naming = Naming { frame, ..namer.naming(position, target.is_some()) };
        let mut op = disassembler.op(code, position, naming, &spell, known);
        let out = &mut known.texts.out;
        // A call through a register does not show its callee by itself.
        if let Action::Call(Some(callee)) | Action::Jump(Destination::Callee(callee)) = line.action
            && it.is_computed()
            && (analysis.findings[position].address.is_none() || survey.image.is_arm())
            && global_symbol(survey, body.callees[callee]).is_some()
        {
            Name::Global(body.callees[callee]).put(&spell, out.copy_of(&op, |_, _, _| false).text(" <"));
            op = out.text('>').finish(Flow::Next);
        }
        if let Some(symbol) = namer.unapplied_relocation(position) {
            let remark = format_args!(" (relocated by {})", printable(&symbol));
            op = out.copy_of(&op, |_, _, _| false).text(remark).finish(Flow::Next);
        }
        // The budget is shared between threads, so it is charged in large amounts.
        bytes += op.length();
        if bytes > 1 << 16 {
            survey.budget.spend(std::mem::take(&mut bytes))?;
        }
        body.ops.push(op);
        body.targets.extend(target.map(|label| (line.origin, label as u32)));
        for (address, number) in namer.named_data.drain(..) {
            match number {
                Some(number) => body.uses.unnamed.push((line.origin, number, address)),
                None => body.uses.named.push(address),
            }
        }
        body.notes.extend(namer.note(position).map(|string| (line.origin, string)));
    }
    survey.budget.spend(bytes)
}
