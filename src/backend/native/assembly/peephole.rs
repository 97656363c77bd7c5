//! Removes the parts of a frame that Cranelift always writes, where a function does not need them.

use crate::backend::native::disassembly::Line;

const LINKAGE: [&str; 4] = ["pushq %rbp", "movq %rsp, %rbp", "movq %rbp, %rsp", "popq %rbp"];

/// The text of a line that is removed becomes empty. The line itself stays, because it may have a label.
pub(super) fn simplify(lines: &mut [Line]) {
    // A function that calls nothing and keeps nothing on the stack is never seen by the collector, and needs no frame.
    let is_linkage = |line: &Line| LINKAGE.contains(&line.text.as_str());
    let needs_frame = |line: &Line| {
        ["call", "%rsp", "%rbp"].iter().any(|word| line.text.contains(word)) && !is_linkage(line)
    };
    if !lines.iter().any(needs_frame) {
        return lines.iter_mut().filter(|line| is_linkage(line)).for_each(|line| line.text.clear());
    }
    // An epilogue frees the frame twice: by its size, and then by the frame pointer.
    for at in 1..lines.len() {
        let earlier = &lines[at - 1].text;
        if lines[at].text == LINKAGE[2] && earlier.starts_with("addq $") && earlier.ends_with(", %rsp") {
            lines[at - 1].text.clear();
        }
    }
}
