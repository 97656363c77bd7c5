//! How a kind of code is spoken of in messages, and how its labels are written.

#[derive(Clone)]
pub(crate) struct Conventions {
    /// What a message calls the language.
    pub language: String,
    /// The processor that the code is for, if it is a real one.
    pub processor: Option<&'static str>,
    /// What stands before the name of a function.
    pub sigil: &'static str,
    /// What stands between the last operand of a branch and its label.
    pub before_label: &'static str,
    /// What stands between an instruction and the label of its handler.
    pub before_handler: &'static str,
    /// True if a branch has a label for each of its exits, and falls into neither.
    pub labels_both_arms: bool,
    /// True if an input can have data, which a diff does not compare.
    pub has_data: bool,
    /// True if the text of an instruction need not show that control stops after it.
    pub has_silent_stops: bool,
}

impl Conventions {
    pub fn new(language: impl Into<String>) -> Conventions {
        Conventions {
            language: language.into(),
            processor: None,
            sigil: "",
            before_label: " ",
            before_handler: " ",
            labels_both_arms: false,
            has_data: false,
            has_silent_stops: false,
        }
    }

    /// Names the kind of code. Only modules of one kind can be compared.
    pub fn kind(&self) -> String {
        self.processor.map_or_else(|| self.language.clone(), |name| format!("{} for {name}", self.language))
    }
}
