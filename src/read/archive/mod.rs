//! Archives of objects, in the forms of GNU and BSD. A library of Rust is one too.
//!
//! Each member is read by itself, by the reader for its format. `symbols` then gives every definition a name that no other
//! member uses, and `merge` makes one module of them all.

mod merge;
mod symbols;

use object::read::archive::ArchiveFile;

use crate::host::{drop_beside, in_batches};
use crate::input::Settings;
use crate::input::footprint::require_bytes;
use crate::module::Module;
use crate::read::budget::{Damage, damaged};
use crate::text::{BinaryFormat, Error, ErrorKind, Source, Warning, count, printable};
use symbols::Member;

/// An object has about this many bytes for each instruction.
const BYTES_PER_INSTRUCTION: usize = 16;
/// A module holds about this much memory for each instruction or item of data.
const MEMORY_PER_ITEM: u64 = 320;

/// Reads an object, or returns `None` if it is in no format that has a reader.
pub type ReadObject<'r> = Box<dyn Fn(&Source, &Settings) -> Option<Result<Module, Error>> + Send + Sync + 'r>;

/// Returns the name and the bytes of each member. A name that an earlier member has too gains a number.
fn members(bytes: &[u8]) -> Result<Vec<(String, &[u8])>, Damage> {
    /// Many members can share one long name, so the names are cut to the longest that file systems allow.
    const LONGEST_NAME: usize = 255;
    let mut uses = foldhash::HashMap::<String, usize>::default();
    let members = ArchiveFile::parse(bytes)?.members().map(|member| {
        let member = member?;
        let name =
            printable(&String::from_utf8_lossy(&member.name()[..member.name().len().min(LONGEST_NAME)]));
        let number = *uses.entry(name.clone()).and_modify(|count| *count += 1).or_insert(1);
        Ok((if number > 1 { format!("{name}#{number}") } else { name }, member.data(bytes)?))
    });
    members.collect()
}

/// Reads a member, or says what it is if it has no code that can be read.
fn read_member(
    archive: &Source,
    (name, bytes): &(String, &[u8]),
    settings: &Settings,
    read: &ReadObject,
) -> Result<Result<Member, &'static str>, Error> {
    if name.contains(".rmeta") {
        return Ok(Err("Rust's metadata"));
    }
    let source = Source::from_bytes(format!("{}({name})", archive.name()), bytes.to_vec());
    Ok(match (read(&source, settings).transpose()?, source.binary()) {
        (Some(module), _)
            if module.functions.is_empty() && memchr::memmem::find(bytes, b".gnu.lto_").is_some() =>
        {
            Err("gcc's code for -flto")
        }
        (Some(module), _) => Ok(Member::new(name, module)),
        (None, Some((BinaryFormat::Foreign(format, _), _))) => Err(format),
        (None, _) => Err("not an object"),
    })
}

pub fn read(
    source: &Source,
    bytes: &[u8],
    settings: &Settings,
    read_object: ReadObject,
) -> Result<Module, Error> {
    let listed = members(bytes).map_err(|damage| damaged(source, damage))?;
    // The choice of functions is made from the whole archive. No member may lead to another file.
    let for_member = &Settings {
        function: None,
        progress: None,
        find_debug: false,
        debug_files: Vec::new(),
        ..settings.clone()
    };
    let (mut members, mut skipped, mut items) = (Vec::<Member>::new(), Vec::new(), 0);
    let read_batch = |batch: &[_]| {
        Vec::from_iter(batch.iter().map(|it| read_member(source, it, for_member, &read_object)))
    };
    in_batches(
        &listed,
        |(_, bytes)| bytes.len() / BYTES_PER_INSTRUCTION,
        read_batch,
        |batch| {
            for member in batch {
                match member? {
                    Ok(member) => {
                        items += member.size() as u64;
                        members.push(member);
                    }
                    Err(format) => skipped.push(format),
                }
            }
            settings.show_progress("reading members", members.len() + skipped.len(), listed.len());
            require_bytes(source, "decoding", items * MEMORY_PER_ITEM, &settings.limits)
        },
    )?;

    let refusal = |what: String| Error::new(ErrorKind::Input, format!("{} {what}", source.name()));
    let formats = Vec::from_iter(indexmap::IndexSet::<&str>::from_iter(skipped.iter().copied())).join(", ");
    let left_out = format!("{} of its {} members ({formats})", count(skipped.len()), count(listed.len()));
    if members.iter().all(|member| member.module.functions.is_empty()) {
        let error = refusal("has no machine code".into());
        return Err(if skipped.is_empty() {
            error
        } else {
            error.with_help(format!("letgraph skips {left_out}"))
        });
    }
    let kind = |member: &Member| member.module.conventions.kind();
    if let Some(other) = members.iter().find(|member| kind(member) != kind(&members[0])) {
        let [one, other] = [&members[0], other].map(|member| format!("{} in {}", kind(member), member.name));
        return Err(refusal(format!("has {one}, and {other}")).with_help("take the objects out with `ar x`"));
    }
    let (mut warnings, repeated) = (warnings(source, &mut members), symbols::make_unique(&mut members));
    if repeated > 0 {
        let what = format!(
            "has {} functions that an earlier member defines too, as inline functions are",
            count(repeated)
        );
        warnings.push(
            refusal(what).with_help("all are counted here, but a linker keeps only one of each").into(),
        );
    }
    let gap =
        (!skipped.is_empty()).then(|| format!("an archive has no code that letgraph reads in {left_out}"));
    // The reader holds the caches, which have very many small blocks to free.
    let module = drop_beside(items as usize, read_object, || merge::merge(source, members, gap));
    Ok(Module { warnings, ..module })
}

/// Takes the warnings of the members. One that names no member is about the settings, as that a name is never called. It holds
/// for the archive only if every member gives it.
fn warnings(archive: &Source, members: &mut [Member]) -> Vec<Warning> {
    let mut all = indexmap::IndexMap::<String, (Warning, usize)>::new();
    for warning in members.iter_mut().flat_map(|member| std::mem::take(&mut member.module.warnings)) {
        all.entry(warning.report(false)).or_insert((warning, 0)).1 += 1;
    }
    let start_of_member = format!("{}(", archive.name());
    all.retain(|text, (_, count)| *count == members.len() || text.contains(&start_of_member));
    all.into_values().map(|(warning, _)| warning).collect()
}
