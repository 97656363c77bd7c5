//! The stand-in for a back end whose crate feature is turned off. It refuses everything, with advice.

use std::io::Write;

use super::{Backend, Loaded, Low, Output};
use crate::code::Linear;
use crate::exec::Limits;
use crate::text::{Error, ErrorKind};

pub(crate) struct Absent {
    pub feature: &'static str,
}

impl Absent {
    fn refuse<T>(&self) -> Result<T, Error> {
        let error = Error::new(ErrorKind::Input, format!("this build has no {} machine", self.feature));
        Err(error.with_help(format!("build with the crate feature `{}`", self.feature)))
    }
}

impl Backend for Absent {
    fn require_within_limits(&self, _: &Linear<Low>, _: &Limits) -> Result<(), Error> {
        self.refuse()
    }

    fn write(&self, _: &Linear<Low>, _: Output, _: &mut dyn Write) -> Result<(), Error> {
        self.refuse()
    }

    fn load(&self, _: &Linear<Low>) -> Result<Box<dyn Loaded>, Error> {
        self.refuse()
    }
}
