//! What each directive does to a listing. Those that bear on neither control flow nor data are ignored.

use std::path::PathBuf;

use super::gatherer::Gatherer;
use super::listing::{Gap, Listing};
use super::pieces::may_be_data;
use super::section::{Contents, EXCEPTION_TABLE, Section};
use crate::read::asm::isa::operands::{operands, split_word, words};

impl<'a> Gatherer<'a> {
    fn enter(&mut self, name: &'a str, variant: &'a str) {
        let entry = self.sections.entry((name, variant.trim_start_matches('0')));
        self.previous = std::mem::replace(&mut self.current, entry.index());
        entry.or_insert_with(|| Section { contents: Contents::of(name), ..Section::default() });
    }

    fn enter_named(&mut self, arguments: &'a str) {
        // Apple names a segment and then a section.
        let parts = if arguments.starts_with("__") && arguments.contains(",__") { 2 } else { 1 };
        let end = arguments.match_indices(',').nth(parts - 1).map_or(arguments.len(), |(comma, _)| comma);
        let name = arguments[..end].trim().trim_matches('"');
        let unique = arguments.rfind("unique,").map_or("", |start| &arguments[start..]);
        self.enter(if name == "__TEXT,__text" { ".text" } else { name }, unique);
    }

    fn end_function(&mut self) {
        let section = &mut self.sections[self.current];
        let address = section.end(&mut self.listing.symbols);
        (section.must_list_calls, section.cursor) = Default::default();
        section.declared_ends.push(address);
    }

    pub fn directive(&mut self, name: &str, arguments: &'a str, text: &'a str) {
        let symbol = || operands(arguments).next().unwrap_or_default().trim_matches('"');
        if self.listing.pieces.add_reserved(name, text, arguments) {
            return;
        }
        self.listing.pieces.sized.extend((name == ".size").then(symbol));
        let (section, symbols) = (&mut self.sections[self.current], &mut self.listing.symbols);
        match name {
            ".loc" => {
                let mut numbers =
                    arguments.split_ascii_whitespace().map(|number| number.parse().unwrap_or(0));
                self.location = (numbers.next().unwrap_or(0), numbers.next().unwrap_or(0));
            }
            ".cfi_restore_state" | ".cfi_def_cfa" | ".cfi_def_cfa_offset" | ".cfi_def_cfa_register" => {
                section.has_new_frame = section.settled < section.labels.len();
            }
            // rustc leaves a call out of its tables only if the call cannot throw.
            ".cfi_personality" => section.has_rust_personality = arguments.contains("rust_eh_personality"),
            ".cfi_lsda" => section.must_list_calls = !section.has_rust_personality,
            ".byte" => self.bytes(arguments, text),
            ".long" | ".quad" | ".word" | ".hword" | ".half" | ".short" | ".value" | ".int" | ".xword"
            | ".dword" | ".2byte" | ".4byte" | ".8byte" | ".gpword" | ".gpdword" | ".uleb128" => {
                self.data(text, arguments, true)
            }
            ".ascii" | ".asciz" | ".asciiz" | ".string" | ".zero" | ".space" | ".skip" | ".fill"
            | ".float" | ".double" | ".octa" | ".incbin" => self.data(text, arguments, false),
            ".align" | ".p2align" | ".balign" if section.gap == Gap::None => section.gap = Gap::Harmless,

            ".text" => self.enter(".text", arguments),
            ".data" | ".bss" | ".rodata" | ".rdata" | ".sdata" | ".const" | ".const_data" | ".cstring"
            | ".ktext" | ".kdata" | ".struct" => self.enter(split_word(text).0, ""),
            ".section" => self.enter_named(arguments),
            ".subsection" => self.enter(self.sections.keys()[self.current].0, arguments),
            ".pushsection" | ".handlerdata" => {
                self.pushed.push(self.current);
                self.enter_named(if name == ".handlerdata" { EXCEPTION_TABLE } else { arguments });
            }
            ".seh_handlerdata" => self.enter(EXCEPTION_TABLE, ""),
            ".popsection" => self.current = self.pushed.pop().unwrap_or(self.current),
            ".previous" => std::mem::swap(&mut self.current, &mut self.previous),

            ".globl" | ".global" | ".weak" => {
                // NASM can put a type after the name, as in `main:function`.
                let names = operands(arguments).flat_map(|names| names.split(':').next()).flat_map(|it| {
                    match it.starts_with('"') {
                        true => vec![it.trim_matches('"')],
                        false => it.split_whitespace().collect(),
                    }
                });
                symbols.global.extend(names);
            }
            ".extern" => symbols.external.extend(words(arguments)),
            ".def" => self.described = symbol(),
            // On Windows, the type 32 is that of a function.
            ".type" if arguments == "32" => _ = symbols.functions.insert(self.described),
            ".type" if arguments.ends_with("function") || arguments.ends_with("STT_FUNC") => {
                _ = symbols.functions.insert(symbol())
            }
            ".ent" | ".seh_proc" => _ = symbols.functions.insert(symbol()),
            ".size"
                if symbols.functions.contains(symbol())
                    || arguments.contains('-') && symbols.global.contains(symbol()) =>
            {
                self.end_function()
            }
            ".cfi_endproc" | ".seh_endproc" | ".endfunc" => self.end_function(),
            ".end" if !arguments.is_empty() => self.end_function(),
            ".fnend" => {
                if section.contents == Contents::Exceptions {
                    self.current = self.pushed.pop().unwrap_or(self.current);
                }
                self.end_function();
            }

            ".set" if matches!(arguments, "reorder" | "noreorder") => {
                self.has_delay_slots = arguments == "noreorder"
            }
            ".set" if arguments == "push" => self.saved_modes.push(self.has_delay_slots),
            ".set" if arguments == "pop" => self.has_delay_slots = self.saved_modes.pop().unwrap_or_default(),
            ".reloc" if arguments.contains("_JALR") => self.relocated = operands(arguments).nth(2),
            ".thumb" | ".thumb_func" | ".arm" | ".code" => {
                self.is_compressed = name != ".arm" && arguments != "32"
            }
            ".file" => add_file(&mut self.listing, arguments),
            _ if name.starts_with(".if")
                || matches!(name, ".rept" | ".rep" | ".irp" | ".irpc" | ".include") =>
            {
                self.has_unexpanded = true;
                let code = &mut self.sections[if name == ".include" { self.last_code } else { self.current }];
                code.unexpanded.push((code.lines.len(), text));
                self.keep_if_data(name, text, arguments);
            }
            _ => self.keep_if_data(name, text, arguments),
        }
    }

    /// Keeps a directive that has no bearing on control flow, if it stands in a section of data and may add to that.
    fn keep_if_data(&mut self, name: &str, text: &'a str, arguments: &'a str) {
        let is_code = self.current == self.last_code || self.sections.keys()[self.current].0.contains("text");
        if !is_code && may_be_data(name) {
            self.keep_as_data(text, arguments);
        }
    }
}

/// Records a directive such as `.file 2 "folder" "name"`. File 0 has the folder that the other paths start from.
fn add_file(listing: &mut Listing, arguments: &str) {
    let Ok(number) = split_word(arguments).0.parse() else { return };
    let parts = Vec::from_iter(arguments.split('"').skip(1).step_by(2).take(2));
    if let (0, [folder, _]) = (number, &parts[..]) {
        listing.folder = folder.into();
        listing.files.insert(0, parts.iter().collect());
    } else {
        listing.files.insert(number, listing.folder.join(PathBuf::from_iter(parts)));
    }
}
