//! The JSON of `letgraph copies`.

use serde::ser::SerializeMap;
use serde::{Serialize, Serializer};

use super::cause::Cause;
use super::{Copies, Group, Occurrence};

/// A part of a report, which is serialised as it is written so that a large one is never in memory as JSON.
struct Part<'a, T>(&'a Copies, &'a T);

/// A list of such parts.
struct List<'a, T>(&'a Copies, &'a [T]);

impl<'a, T> Serialize for List<'a, T>
where
    Part<'a, T>: Serialize,
{
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_seq(self.1.iter().map(|item| Part(self.0, item)))
    }
}

impl Serialize for Copies {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let mut map = serializer.serialize_map(None)?;
        map.serialize_entry("instructions", &self.instructions)?;
        map.serialize_entry("wasted", &self.wasted)?;
        self.total_bytes().iter().try_for_each(|bytes| map.serialize_entry("bytes", bytes))?;
        if self.is_in_bytes() {
            map.serialize_entry("size", &self.size())?;
            map.serialize_entry("savings", &serde_json::json!({"fold": self.folded_bytes()}))?;
        }
        map.serialize_entry("causes", &List(self, &self.causes()))?;
        map.serialize_entry("groups", &List(self, &self.groups))?;
        map.end()
    }
}

impl Serialize for Part<'_, Cause> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let (Part(report, cause), mut map) = (self, serializer.serialize_map(None)?);
        map.serialize_entry("kind", &cause.kind)?;
        map.serialize_entry("name", &Some(&cause.name).filter(|name| !name.is_empty()))?;
        map.serialize_entry("saving", &report.in_unit(cause.saving))?;
        map.serialize_entry("size", &report.in_unit(cause.size))?;
        map.serialize_entry("count", &cause.count)?;
        map.serialize_entry("defined", &cause.defined)?;
        map.serialize_entry(
            "places",
            &Vec::from_iter(cause.places.ranked().into_iter().map(|(place, _)| place)),
        )?;
        map.serialize_entry("advice", cause.advice())?;
        map.end()
    }
}

impl Serialize for Part<'_, Group> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let (Part(report, group), mut map) = (self, serializer.serialize_map(None)?);
        map.serialize_entry("kind", &group.kind)?;
        map.serialize_entry("exact", &group.exact)?;
        map.serialize_entry("instructions", &group.instructions)?;
        map.serialize_entry("wasted", &group.wasted)?;
        report.wasted_bytes(group).iter().try_for_each(|bytes| map.serialize_entry("bytes", bytes))?;
        map.serialize_entry("saving", &report.in_unit(group.saving))?;
        map.serialize_entry("precompiled", &group.is_precompiled)?;
        map.serialize_entry("copies", &List(report, &group.copies))?;
        map.end()
    }
}

impl Serialize for Part<'_, Occurrence> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let (Part(report, copy), mut map) = (self, serializer.serialize_map(None)?);
        map.serialize_entry("function", &*copy.function)?;
        report.file_name(copy).iter().try_for_each(|name| map.serialize_entry("file", name))?;
        let places = Vec::from_iter(report.places(copy));
        match places
            .iter()
            .map(|place| place.address)
            .collect::<Option<Vec<u64>>>()
            .filter(|it| !it.is_empty())
        {
            Some(addresses) => map.serialize_entry("addresses", &addresses)?,
            None => map.serialize_entry("lines", &Vec::from_iter(places.iter().map(|place| place.line)))?,
        }
        report.bytes(copy).iter().try_for_each(|bytes| map.serialize_entry("bytes", bytes))?;
        map.serialize_entry("source", &report.source(copy))?;
        map.serialize_entry("own", &report.own(copy))?;
        map.serialize_entry("after", &report.line_before(copy))?;
        map.serialize_entry("cleanup", &copy.cleanup)?;
        map.end()
    }
}
