//! The flags of the command `diff`.

use clap::Args;
use letgraph::check::DiffOptions;
use letgraph::render::{Layout, SumBy};

use crate::copies::{Allowance, allowance};
use crate::values::{amount, one_of};

#[derive(Args)]
pub struct DiffFlags {
    /// Let each function rename its registers, stack slots and temporaries, one to one
    #[arg(long)]
    pub rename: bool,
    /// Leave out variables and other data that has a name
    #[arg(long)]
    pub code_only: bool,
    /// Leave out the file, the line and the column of each panic of Rust
    #[arg(long)]
    pub ignore_positions: bool,
    /// Exit with 1 if not everything could be compared
    #[arg(long)]
    pub strict: bool,
    /// Print only the summary
    #[arg(long, conflicts_with = "context")]
    pub stat: bool,
    /// Print only the growth of the code, summed by this
    #[arg(long, conflicts_with_all = ["context", "stat"], value_parser = one_of(SumBy::ALL))]
    pub by: Option<SumBy>,
    /// With --by or --stat, show this many rows [default: 30 for --by]
    #[arg(long, value_name = "N", conflicts_with = "json")]
    pub top: Option<u16>,
    /// Exit with 1 only if a binary's code and data have grown by more than this: bytes, or a percentage such as 2%
    #[arg(long, value_name = "LIMIT", value_parser = growth)]
    pub max_growth: Option<Allowance>,
    /// Compare --function with this function, which is in the same input unless a second is given
    #[arg(long, value_name = "NAME", requires = "function")]
    pub against: Option<String>,
    /// Show what each pass of -O does to one program
    #[arg(long, conflicts_with_all = ["against", "arguments", "no_share", "minimise"])]
    pub passes: bool,
    /// Show this many lines around each change [default: 3]
    #[arg(short = 'U', long, visible_alias = "unified", value_name = "N")]
    pub context: Option<u16>,
    /// What arranges the blocks of a picture [default: auto]
    #[arg(long, value_parser = one_of(Layout::ALL))]
    pub layout: Option<Layout>,
}

fn growth(text: &str) -> Result<Allowance, &'static str> {
    let bytes = || {
        amount(text)
            .map(Allowance::Count)
            .map_err(|_| "expected bytes such as 4096 or 64KiB, or a percentage such as 2.5%")
    };
    allowance(text).or_else(|_| bytes())
}

impl DiffFlags {
    pub fn options(&self) -> DiffOptions {
        let mut options = DiffOptions::default();
        (options.rename, options.code_only, options.ignore_positions) =
            (self.rename, self.code_only, self.ignore_positions);
        options
    }
}
