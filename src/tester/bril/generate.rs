//! Generates a well-typed Bril program that ends.
//!
//! Each program first gets its own mix of statements, in which many kinds are missing and a few are common. That is Groce
//! and others' *swarm testing* (2012), which finds more mistakes than a single fixed mix does.

use super::control::{ENTRY, Statement, Statements};
use super::sample::{Sample, variable};
use super::statements::FUEL;
use super::writer::{POINTER, Style, Writer};
use crate::lang::bril::code::Variable;
use crate::lang::bril::listing::Listed;
use crate::lang::bril::syntax::{BOOL, FLOAT, INT, Kind};
use crate::lang::bril::value::literal;
use crate::tester::{Dice, Extension};

/// Each kind of statement, with its usual weight and the extension that it needs.
#[rustfmt::skip]
const STATEMENTS: [(usize, Option<Extension>, Statement); 18] = [
    (4, None, |writer, _| writer.constant()),
    (4, None, |writer, _| writer.copy()),
    (5, None, |writer, _| writer.repetition()),
    (6, None, |writer, _| writer.algebra()),
    (2, None, |writer, _| writer.print()),
    (1, None, |writer, _| writer.effect(Kind::Nop, Vec::new())),
    (4, None, |writer, all| writer.conditional(all)),
    (3, None, |writer, all| writer.counted_loop(all)),
    (2, None, |writer, all| writer.early_exit(all)),
    (1, None, |writer, _| writer.new_block()),
    (1, None, |writer, _| writer.restart()),
    (1, None, |writer, _| writer.guarded_division()),
    (2, Some(Extension::Float), |writer, _| _ = writer.special_float()),
    (1, Some(Extension::Memory), |writer, _| writer.allocation()),
    (4, Some(Extension::Memory), |writer, _| writer.store()),
    (5, Some(Extension::Memory), |writer, _| writer.load()),
    (6, Some(Extension::Calls), |writer, _| writer.call()),
    (1, Some(Extension::Calls), |writer, _| writer.recursion()),
];

/// Every program has plain operations, so its weights never all vanish.
const ARITHMETIC: (usize, Statement) = (8, |writer, _| writer.arithmetic());

/// In a loop, these become the swap problem and the lost copy of SSA form.
const FOR_SSA: [(usize, Statement); 3] = [
    (6, |writer, _| writer.swap()),
    (6, |writer, _| writer.keep_old_value()),
    (4, |writer, all| writer.counted_loop(all)),
];

/// Each program has each of these or does without it, by chance.
const OPTIONAL: [Extension; 4] =
    [Extension::Memory, Extension::Float, Extension::Calls, Extension::BigIntegers];

/// `is_for_ssa` says that the program will be converted to SSA form.
pub fn program(dice: &mut Dice, size: usize, without: &[Extension], is_for_ssa: bool) -> Sample {
    let used = Vec::from_iter(OPTIONAL.into_iter().filter(|it| !without.contains(it) && dice.chance(45)));
    let has = |extension| used.contains(&extension);
    let possible = STATEMENTS.into_iter().filter(|(_, needed, _)| needed.is_none_or(has));
    let mix = possible.map(|(weight, _, statement)| (weight * dice.pick(&[0, 1, 1, 3]), statement));
    let statements =
        Statements(mix.chain([ARITHMETIC]).chain(FOR_SSA.into_iter().filter(|_| is_for_ssa)).collect());
    let floats = has(Extension::Float).then(|| (dice.pick(&[3, 12]), FLOAT));
    let style = Style {
        types: [(6, INT), (dice.pick(&[1, 3]), BOOL)].into_iter().chain(floats).collect(),
        has_memory: has(Extension::Memory),
        has_big_integers: !without.contains(&Extension::BigIntegers),
        fresh: dice.pick(&[0, 15, 40, 90]),
        constants: dice.pick(&[5, 20, 60]),
        edges: dice.pick(&[0, 5, 40]),
        printing: dice.pick(&[10, 40, 90]),
    };

    let (mut functions, helpers) = (Vec::new(), if has(Extension::Calls) { 1 + dice.below(2) } else { 0 });
    for name in ["f", "g"].into_iter().take(helpers) {
        let budget = 1 + dice.below(size.div_ceil(2));
        let helper = function(heading(dice, &style, name), budget, &functions, dice, &style, &statements);
        functions.push(helper);
    }
    let main = function(heading(dice, &style, "main"), size, &functions, dice, &style, &statements);
    let argument = |parameter: &Variable| match parameter.of? {
        _ if parameter.name == FUEL => Some(dice.between(0, 2).to_string()),
        of => Some(literal(style.bits(dice, of), of.base)),
    };
    let arguments = main.parameters.iter().filter_map(argument).collect();
    functions.insert(dice.below(functions.len() + 1), main);
    Sample { functions, arguments }
}

fn heading(dice: &mut Dice, style: &Style, name: &str) -> Listed {
    let is_helper = name != "main";
    let fuel = dice.chance(25).then(|| variable(FUEL, INT));
    let pointer = (is_helper && style.has_memory && dice.chance(70)).then(|| variable("r", POINTER));
    let values = Vec::from_iter(
        ["m", "n"].into_iter().take(dice.below(3)).map(|name| variable(name, dice.weighted(&style.types))),
    );
    let result = (is_helper && dice.chance(70)).then(|| dice.weighted(&style.types));
    Listed {
        name: name.into(),
        parameters: fuel.into_iter().chain(pointer).chain(values).collect(),
        result,
        items: Vec::new(),
    }
}

fn function(
    function: Listed,
    budget: usize,
    callees: &[Listed],
    dice: &mut Dice,
    style: &Style,
    statements: &Statements,
) -> Listed {
    let assigned =
        function.parameters.iter().map(|parameter| (parameter.clone(), parameter.name != FUEL)).collect();
    let (computed, owned, loops) = Default::default();
    let mut writer = Writer {
        dice,
        style,
        callees,
        function,
        assigned,
        computed,
        owned,
        loops,
        depth: 0,
        budget,
        names: 0,
    };
    if writer.function.parameters.iter().any(|parameter| parameter.name == FUEL) {
        writer.place(ENTRY);
    }
    if writer.existing(POINTER).is_some() && writer.dice.chance(50) {
        writer.store();
    }
    while writer.budget > 0 {
        writer.statement(statements);
    }
    writer.finish(false);
    writer.function
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::tester::bril::sample::read;
    use crate::tester::bril::ssa_form::require_ssa;
    use crate::tester::bril::to_ssa::{Conversion, to_ssa};

    /// A faulty program is silently replaced, which would hide a mistake in the generator.
    #[test]
    fn a_program_fails_only_by_dividing_by_zero_and_few_do() {
        let faults = (0..400).filter_map(|number| {
            program(&mut Dice::new(1, number), 1 + number % 100, &[], false).run(1_000_000).unwrap().fault
        });
        let faults = Vec::from_iter(faults);
        assert!(faults.len() < 40 && faults.iter().all(|fault| fault.contains("by zero")), "{faults:?}");
    }

    #[test]
    fn a_program_that_is_converted_is_in_ssa_form_and_prints_the_same() {
        for number in 0..300 {
            let mut sample = program(&mut Dice::new(2, number), 1 + number % 60, &[], true);
            let before = sample.run(1_000_000).unwrap();
            let conversion = Conversion { is_pruned: number % 3 > 0, propagates_copies: number % 2 > 0 };
            sample.functions.iter_mut().for_each(|function| *function = to_ssa(function, conversion));
            let after = sample.run(1_000_000).unwrap();
            assert_eq!((after.printed, after.fault.is_some()), (before.printed, before.fault.is_some()));
            assert_eq!(sample.unknown_name(), None, "{}", sample.written(false));
            require_ssa(&read(&sample.source()).unwrap()).unwrap();
        }
    }
}
