//! The reader of binaries, on the small files in `tests/binaries/`.

use std::sync::atomic::{AtomicUsize, Ordering};

use letgraph::{Architecture, Error, Input, Language, Options, Source, Stage};

use crate::flow::{graph_json, instructions, shape};
use crate::support::options;

/// Each is `tests/assembly/errors.c`.
pub const FILES: [&[u8]; 7] = [
    include_bytes!("../binaries/x86-64.o"),
    include_bytes!("../binaries/riscv.o"),
    include_bytes!("../binaries/apple-aarch64.o"),
    include_bytes!("../binaries/apple-x86-64.o"),
    include_bytes!("../binaries/aarch64.so"),
    include_bytes!("../binaries/firmware/thumb.o"),
    include_bytes!("../binaries/firmware/arm.so"),
];
pub const STRIPPED: &[u8] = include_bytes!("../binaries/retry-stripped.so");

pub fn open(bytes: &[u8], options: &Options) -> Result<Input, Error> {
    Input::read(&Source::from_bytes("app", bytes.to_vec()), options)
}

/// Saves a source under a name, and returns the file that a compiler makes of it.
pub fn build(command: &str, name: &str, source: &str) -> Vec<u8> {
    let folder = tempfile::tempdir().unwrap();
    let [input, made] = [name, "made"].map(|name| folder.path().join(name));
    std::fs::write(&input, source).unwrap();
    crate::compilers::output(&format!("{command} {} -o {}", input.display(), made.display()));
    std::fs::read(made).unwrap()
}

#[test]
fn each_format_gives_the_loops_the_cases_and_the_callees_of_the_source() {
    for (number, bytes) in FILES.into_iter().enumerate() {
        let input = open(bytes, &options("function=scan")).unwrap();
        let report = input.check().unwrap();
        assert!(
            input.language() == Language::Binary && report.ok() && report.is_complete(),
            "{number}: {report}"
        );
        assert!(
            matches!(&report.functions[..], [it] if it.loops >= 2 && it.unreachable == 0),
            "{number}: {report}"
        );
        // The cases are 0 to 8.
        assert_eq!(
            shape(&input, Stage::Linear).rsplit(": ").next().unwrap().matches('c').count(),
            9,
            "{number}"
        );
        let text = input.at_stage(Stage::Graph).compile().unwrap().text().unwrap();
        let never_return = Vec::from_iter(text.lines().filter(|line| line.contains("(does not return)")));
        assert!(
            ["abort", "complain"].iter().all(|name| never_return.iter().any(|line| line.contains(name))),
            "{text}"
        );
        assert!(text.contains("emit") && !text.contains("nop"), "{text}");
    }
}

#[test]
fn a_stripped_library_keeps_its_landing_pads_and_its_cold_part() {
    let input = open(STRIPPED, &Options::default()).unwrap();
    let report = input.check().unwrap();
    let [retry] = &report.functions[..] else { panic!("{report}") };
    assert_eq!((retry.name.as_str(), retry.loops, retry.handlers, retry.unreachable), ("_Z5retryi", 1, 2, 0));
    assert!(instructions(&input).contains(&"callq __cxa_begin_catch".into()));
}

#[test]
fn a_place_is_an_address_and_dwarf_gives_the_source() {
    let mut options = options("function=pick");
    options.noreturn = vec!["fail".into()];
    options.source_folders = vec![env!("CARGO_MANIFEST_DIR").into()];
    let input = open(FILES[0], &options).unwrap();
    let doubt = input.check().unwrap().functions[0].doubts[0].clone();
    let blocks = graph_json(&input, Stage::Linear)["functions"][0]["blocks"].as_array().unwrap().clone();
    let mut all = blocks.iter().flat_map(|block| block["instructions"].as_array().unwrap());
    let jump = all.find(|it| it["address"].as_u64() == doubt.address).unwrap();
    assert!(
        doubt.line.is_none()
            && jump["line"].is_null()
            && jump["text"].as_str().unwrap().starts_with("jmpq *%"),
        "{jump}"
    );
    assert!(input.warnings()[0].to_string().starts_with(&format!("app:{:#x}: ", doubt.address.unwrap())));
    assert!(
        input
            .compile()
            .unwrap()
            .picture()
            .unwrap()
            .to_svg()
            .unwrap()
            .contains("45: case 5: return sum(next());")
    );

    options.function = Some(format!("{:#x}", doubt.address.unwrap()));
    assert!(open(FILES[0], &options).unwrap().check().unwrap().functions.iter().any(|it| it.name == "pick"));
}

#[test]
fn a_file_that_is_cut_anywhere_is_an_error() {
    for bytes in FILES.into_iter().chain([STRIPPED]) {
        for length in (4..bytes.len()).step_by(7) {
            let error = open(&bytes[..length], &Options::default()).unwrap_err().to_string();
            assert!(error.starts_with("app is cut short or damaged"), "{length}: {error}");
        }
    }
}

#[test]
fn other_formats_and_processors_are_refused_by_name() {
    let with_machine = |machine: u8| [&FILES[0][..18], &[machine], &FILES[0][19..]].concat();
    for (bytes, name) in [
        ([b"MZ\x90\0", &[0; 60][..]].concat(), "a PE file"),
        ([b"\x64\x86\x03\0", &[0; 60][..]].concat(), "a COFF object"),
        (b"\0asm\x0d\0\x01\0".to_vec(), "a WebAssembly component"),
        (b"!<thin>\n/  ".to_vec(), "a thin archive"),
        (b"BC\xc0\xde\x35\x14".to_vec(), "LLVM bitcode"),
        (b"\xca\xfe\xba\xbe\0\0\0\x3d".to_vec(), "a Java class file"),
        ((1..=255).cycle().take(999).collect(), "not text"),
        (with_machine(21), "PowerPc64"),
    ] {
        let error = open(&bytes, &Options::default()).unwrap_err().to_string();
        assert!(error.contains(name), "{error}");
    }
    assert_eq!(Source::from_bytes("text", b"MZ: HALT".to_vec()).text(), "MZ: HALT");
}

#[test]
fn the_architecture_chooses_the_part_of_a_universal_binary() {
    // Each entry has a processor, its subtype, an offset, a size and an alignment.
    let (arm, x86) = (FILES[2].len() as u32, FILES[3].len() as u32);
    let header = [0xcafe_babe, 2, 0x0100_000c, 0, 48, arm, 0, 0x0100_0007, 3, 48 + arm, x86, 0];
    let (bytes, mut options) =
        ([&header.map(u32::to_be_bytes).concat(), FILES[2], FILES[3]].concat(), Options::default());
    assert!(
        open(&bytes, &options).unwrap_err().to_string().contains("a universal binary for aarch64 and x86-64")
    );
    for (architecture, part) in [(Architecture::AArch64, FILES[2]), (Architecture::X86_64, FILES[3])] {
        options.architecture = Some(architecture);
        assert_eq!(
            instructions(&open(&bytes, &options).unwrap()),
            instructions(&open(part, &Options::default()).unwrap())
        );
    }
    assert!(open(FILES[2], &options).unwrap_err().to_string().contains("is for aarch64, and not x86-64"));
}

#[test]
fn progress_is_reported_and_only_what_is_asked_for_is_checked() {
    static DECODED: AtomicUsize = AtomicUsize::new(0);
    static CHECKED: AtomicUsize = AtomicUsize::new(0);
    // The other three functions of so small a file are decoded after the one that is asked for.
    for (words, counts) in [("", [4, 4]), ("function=sum", [3, 1])] {
        let mut options = options(words);
        options.progress = Some(|work, done, _| {
            if work.starts_with("decoding") { &DECODED } else { &CHECKED }.store(done, Ordering::Relaxed)
        });
        open(FILES[0], &options).unwrap().check().unwrap();
        assert_eq!([&DECODED, &CHECKED].map(|it| it.load(Ordering::Relaxed)), counts);
    }
}

#[test]
fn a_function_has_the_same_graph_whether_it_is_chosen_or_not() {
    for bytes in FILES.into_iter().chain([STRIPPED]) {
        let whole = graph_json(&open(bytes, &Options::default()).unwrap(), Stage::Linear);
        for function in whole["functions"].as_array().unwrap() {
            let input =
                open(bytes, &options(&format!("function={}", function["name"].as_str().unwrap()))).unwrap();
            assert_eq!(&graph_json(&input, Stage::Linear)["functions"][0], function);
        }
    }
}

#[test]
fn a_damaged_unwinding_table_is_a_warning_and_a_doubt() {
    let mut bytes = STRIPPED.to_vec();
    let augmentation = bytes.windows(5).position(|it| it == b"zPLR\0").unwrap();
    bytes[augmentation + 1] = b'?';
    let input = open(&bytes, &Options::default()).unwrap();
    assert!(input.warnings()[0].to_string().starts_with("the unwinding tables of app cannot be read"));
    let report = input.check().unwrap();
    let retry = report.functions.iter().find(|it| it.name == "_Z5retryi").unwrap();
    assert!(retry.doubts.iter().any(|it| it.reason.contains("handlers may be missing")), "{report}");
}
