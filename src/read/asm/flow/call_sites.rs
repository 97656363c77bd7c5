//! Which instructions of an exception table's call site can throw.

/// `site` has the positions of the instructions that one entry of the table covers.
pub fn throwing(site: &[usize], is_call: impl Fn(usize) -> bool) -> Vec<usize> {
    let calls = Vec::from_iter(site.iter().copied().filter(|&position| is_call(position)));
    // With `-fnon-call-exceptions`, a site may hold no call. Its first instruction is then taken to throw.
    if calls.is_empty() { site.first().into_iter().copied().collect() } else { calls }
}
