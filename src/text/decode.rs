//! The one place where bytes become text.

use encoding_rs::{Encoding, UTF_16BE, UTF_16LE, WINDOWS_1252};

/// Decodes UTF-8, UTF-16 or UTF-32, with or without a byte-order mark. Bytes that are not UTF-8 are
/// read as Windows-1252, which gives every byte a character and leaves the ASCII around them alone.
pub(super) fn decode(bytes: Vec<u8>) -> String {
    match bytes.as_slice() {
        [0xFF, 0xFE, 0, 0, rest @ ..] => return utf32(rest, u32::from_le_bytes),
        [0, 0, 0xFE, 0xFF, rest @ ..] => return utf32(rest, u32::from_be_bytes),
        _ => {}
    }
    let marked = Encoding::for_bom(&bytes).map(|(encoding, _)| encoding);
    if let Some(wide) = marked.or_else(|| unmarked_utf16(&bytes)).filter(|&e| e == UTF_16LE || e == UTF_16BE)
    {
        return wide.decode_with_bom_removal(&bytes).0.into_owned();
    }
    String::from_utf8(bytes).unwrap_or_else(|invalid| {
        let mut text = String::new();
        for chunk in invalid.as_bytes().utf8_chunks() {
            text.push_str(chunk.valid());
            text.push_str(&WINDOWS_1252.decode_without_bom_handling(chunk.invalid()).0);
        }
        text
    })
}

fn utf32(bytes: &[u8], number: fn([u8; 4]) -> u32) -> String {
    let letter = |chunk: &[u8]| char::from_u32(number(chunk.try_into().ok()?));
    bytes.chunks(4).map(|chunk| letter(chunk).unwrap_or(char::REPLACEMENT_CHARACTER)).collect()
}

/// Programs are largely ASCII, so in UTF-16 many of the high bytes are zero.
fn unmarked_utf16(bytes: &[u8]) -> Option<&'static Encoding> {
    let sample = &bytes[..bytes.len().min(4096)];
    let zeros = |parity: usize| sample.iter().skip(parity).step_by(2).filter(|&&byte| byte == 0).count();
    let (even, odd) = (zeros(0), zeros(1));
    let wide = bytes.len().is_multiple_of(2) && even.max(odd) * 5 > sample.len();
    wide.then_some(if odd > even { UTF_16LE } else { UTF_16BE })
}

/// Drops a byte-order mark and a DOS end-of-file mark, and makes every line end a line feed.
pub(super) fn normalise(mut text: String) -> String {
    if text.starts_with('\u{feff}') {
        text.remove(0);
    }
    if text.ends_with('\u{1a}') {
        text.pop();
    }
    if text.contains('\r') { text.replace("\r\n", "\n").replace('\r', "\n") } else { text }
}
