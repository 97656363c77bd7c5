//! The kinds of failure. Shrinking keeps the kind the same, because otherwise it could end at some other mistake.

use foldhash::HashSet;

/// Runtimes print lines that start like these after the message of an error.
const AFTERWORDS: [&str; 7] = ["note: ", "stack backtrace", "Node.js v", "exit status ", "at ", "... ", "}"];

#[derive(Clone)]
pub(super) enum Symptom {
    /// The command has failed, in the way that the text says and with this message.
    Crashes(String, Message),
    Hangs,
    /// Its output has been refused with this message.
    Refused(Message),
    Misbehaves,
    Grows,
}

impl Symptom {
    pub fn is_like(&self, other: &Symptom) -> bool {
        match (self, other) {
            (Symptom::Crashes(how, ours), Symptom::Crashes(other_how, theirs)) => {
                how == other_how && ours.is_like(theirs)
            }
            (Symptom::Refused(ours), Symptom::Refused(theirs)) => ours.is_like(theirs),
            _ => std::mem::discriminant(self) == std::mem::discriminant(other),
        }
    }
}

/// Returns the line of standard error that says what went wrong, which is the last unless a runtime has added more.
pub(super) fn last_line(errors: &str) -> &str {
    let mut lines = errors.lines().rev().filter(|line| !line.trim().is_empty());
    let is_message =
        |line: &&str| !line.starts_with([' ', '\t']) && !AFTERWORDS.iter().any(|it| line.starts_with(it));
    lines.clone().find(is_message).or_else(|| lines.next()).unwrap_or_default().trim()
}

/// The words of a message, without its numbers and without what it has in quotes or in square brackets. The flag marks a word
/// that the program has too, and which may therefore be a name.
#[derive(Clone)]
pub(super) struct Message(Vec<(String, bool)>);

fn words(text: &str) -> impl Iterator<Item = &str> {
    text.split(|c: char| !c.is_alphanumeric() && !"_.".contains(c))
        .map(|word| word.trim_matches('.'))
        .filter(|it| !it.is_empty())
}

impl Message {
    /// `input` is the program that caused it.
    pub fn new(line: &str, input: &str) -> Message {
        let (mut plain, mut closing) = (String::new(), Vec::new());
        for c in line.chars() {
            // An apostrophe in a word opens nothing.
            let is_quote = "'\"`".contains(c) && !plain.ends_with(char::is_alphanumeric);
            match c {
                _ if closing.last() == Some(&c) => _ = closing.pop(),
                '[' | '{' => closing.push(if c == '[' { ']' } else { '}' }),
                _ if is_quote && closing.is_empty() => closing.push(c),
                _ if closing.is_empty() => plain.push(c),
                _ => {}
            }
        }
        let names = HashSet::from_iter(words(input));
        let kept = words(&plain).filter(|word| !word.starts_with(|c: char| c.is_ascii_digit()));
        Message(
            kept.map(|word| {
                (word.into(), names.contains(word) || word.contains(|c: char| c.is_ascii_digit()))
            })
            .collect(),
        )
    }

    fn is_like(&self, other: &Message) -> bool {
        let agree =
            |(ours, theirs): (&(String, bool), &(String, bool))| ours.0 == theirs.0 || ours.1 && theirs.1;
        self.0.len() == other.0.len() && self.0.iter().zip(&other.0).all(agree)
    }
}

#[test]
fn two_crashes_are_alike_apart_from_their_names_and_numbers() {
    let message = |errors: &str| Message::new(last_line(errors), r#"{"dest":"a","args":["b","t12"]}"#);
    for (one, other, is_like) in [
        ("Traceback:\n  x\nKeyError: 'br'\n", "KeyError: 'b1'", true),
        ("KeyError: 'br'", "StopIteration", false),
        ("can't find a in block 3", "can't find t12 in block 17", true),
        ("can't find a", "can't type a", false),
        ("ValueError: ['a', ['b']] is not in list", "ValueError: [] is not in list", true),
        (
            "panicked at a.rs:1:2:\nno entry\nnote: run with",
            "panicked at a.rs:9:9:\noverflow\nnote: run with",
            false,
        ),
        (
            "TypeError: x\n    at f (a.js:1)\n\nNode.js v20.1",
            "RangeError: x\n    at f (a.js:1)\n\nNode.js v20.1",
            false,
        ),
    ] {
        assert_eq!(message(one).is_like(&message(other)), is_like, "{one}");
    }
}
