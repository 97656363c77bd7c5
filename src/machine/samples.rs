//! Values for the inputs that were not set, so that a program with inputs can still be checked.

use indexmap::IndexMap;

use crate::check::law::{NotHeld, Verdict};
use crate::exec::{Variable, Variables, World};
use crate::machine::Setup;

const EDGES: [i64; 5] = [0, 1, -1, i64::MAX, i64::MIN];
/// An extreme value often makes a loop endless, so every sample but the first has its step limit divided by
/// this.
const LATER_STEPS_DIVISOR: u64 = 10;
/// A message names at most this many inputs.
const MAX_NAMED: usize = 4;

/// The initial states from which a program is checked. There is only one, unless some input has no value.
pub(crate) struct Samples {
    pub setups: Vec<Setup>,
    /// For each input that had no value, the value that it is given in each sample.
    pub chosen: IndexMap<String, Vec<i64>>,
}

impl Samples {
    pub fn new(variables: &Variables, base: &Setup, seed: u64) -> Samples {
        let mut chance = World::seeded(seed);
        let mut values = || {
            let (small, signed) = (2 + chance.draw(7), chance.draw(200) - 100);
            let wide = chance.draw(i64::MAX) - chance.draw(i64::MAX);
            [small].into_iter().chain(EDGES).chain([signed, wide]).collect::<Vec<i64>>()
        };
        let unset = variables.0.iter().filter(|(_, variable)| variable.initial.is_none());
        let chosen: IndexMap<String, Vec<i64>> = unset.map(|(name, _)| (name.clone(), values())).collect();
        let setup = |sample: usize| {
            let value = |(name, variable): (&String, &Variable)| {
                variable.initial.unwrap_or_else(|| chosen[name][sample])
            };
            let mut setup = Setup { variables: variables.0.iter().map(value).collect(), ..base.clone() };
            if sample > 0 {
                setup.limits.steps = setup.limits.steps.map(|steps| steps / LATER_STEPS_DIVISOR);
            }
            setup
        };
        Samples { setups: (0..chosen.values().next().map_or(1, Vec::len)).map(setup).collect(), chosen }
    }

    fn describe(&self, sample: usize) -> String {
        let named =
            self.chosen.iter().take(MAX_NAMED).map(|(name, values)| format!("{name} = {}", values[sample]));
        named.chain((self.chosen.len() > MAX_NAMED).then(|| "...".into())).collect::<Vec<_>>().join(", ")
    }

    /// Checks some laws on each sample. A law holds if it holds on every sample whose run stays within the
    /// limits.
    pub fn judge<const LAWS: usize>(&self, laws: impl FnMut(&Setup) -> [Verdict; LAWS]) -> [Verdict; LAWS] {
        self.sum_up_each(self.setups.iter().map(laws))
    }

    /// Does what [`Samples::judge`] does, given the verdicts on each sample in order.
    pub fn sum_up_each<const LAWS: usize>(
        &self,
        verdicts: impl Iterator<Item = [Verdict; LAWS]>,
    ) -> [Verdict; LAWS] {
        let verdicts = Vec::from_iter(verdicts);
        std::array::from_fn(|law| self.sum_up(verdicts.iter().map(|verdicts| &verdicts[law]).collect()))
    }

    fn sum_up(&self, verdicts: Vec<&Verdict>) -> Verdict {
        let (all, held) = (verdicts.len(), verdicts.iter().filter(|verdict| verdict.is_ok()).count());
        if self.chosen.is_empty() {
            return verdicts[0].clone();
        }
        for (sample, verdict) in verdicts.iter().enumerate() {
            if let Err(NotHeld::Failed { reason, origins, difference }) = verdict {
                let reason = format!("with {}, {reason}", self.describe(sample));
                return Err(NotHeld::Failed {
                    reason,
                    origins: origins.clone(),
                    difference: difference.clone(),
                });
            }
        }
        match verdicts.iter().position(|verdict| verdict.is_err()) {
            None => Ok(Some(format!("on {all} choices of the inputs"))),
            Some(_) if held == 0 => verdicts[0].clone(),
            Some(sample) => Ok(Some(format!(
                "on {held} of {all} choices of the inputs; the rest met a limit, as with {}",
                self.describe(sample)
            ))),
        }
    }
}
