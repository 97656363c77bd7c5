//! What the reader of binaries must know of each processor: how to decode it, and what its instructions and its
//! relocations do.

mod aarch64;
mod arm;
mod capstone;
mod decoding;
mod description;
mod disassembler;
mod riscv;
mod riscv_extensions;
mod x86;

pub use arm::SWITCH_HELPER;
pub use decoding::Decodings;
pub use description::{Field, Formula, Processor, Rule};
pub use disassembler::{
    Disassembler, END_OF_CLONES, KnownOps, Marks, Name, Naming, Part, Reference, Target, Variant,
};

pub const ALL: [&Processor; 4] = [&x86::PROCESSOR, &aarch64::PROCESSOR, &arm::PROCESSOR, &riscv::PROCESSOR];

/// An instruction whose text had an address that [`decoding`] does not know of would keep the one from where it was first met.
#[test]
fn an_instruction_that_was_met_elsewhere_is_decoded_as_a_new_one_is() {
    use std::sync::Arc;

    use rand_pcg::rand_core::Rng;

    use crate::read::asm::Architecture::{AArch64, Arm, RiscV};

    let mut bytes = vec![0; 60_000];
    rand_pcg::Pcg32::new(1, 1).fill_bytes(&mut bytes);
    for (architecture, pointer_bytes, is_thumb) in
        [(AArch64, 8, false), (Arm, 4, false), (Arm, 4, true), (RiscV, 4, false), (RiscV, 8, false)]
    {
        let processor = ALL.iter().find(|it| it.architecture == architecture).unwrap();
        let variant = Variant { pointer_bytes, has_zcmp: false, is_microcontroller: false };
        let marks = Arc::new(Marks { is_thumb: [(0, is_thumb)].into(), ..Marks::default() });
        let decoded = |addresses: &[u64]| {
            let disassembler = (processor.disassembler)(variant, &marks, &Arc::default()).ok().unwrap();
            let mut code = super::code::Code::default();
            for &address in addresses {
                code.truncate(0);
                assert!(disassembler.decode(&bytes, address, &mut code).is_ok());
            }
            Vec::from_iter(code.instructions.iter().zip(&code.effects).enumerate().map(
                |(position, (it, effect))| {
                    (
                        code.text(position).to_owned(),
                        it.range(),
                        it.target,
                        effect.effect.sum.offset,
                        effect.offset.clone(),
                    )
                },
            ))
        };
        let (new, again) = (decoded(&[0x123_4568]), decoded(&[0, 0x1002, 0x123_4568]));
        assert_eq!(new.iter().zip(&again).find(|(new, again)| new != again), None, "{architecture}");
    }
}
