//! Marks the copies of one group in a picture.

use super::Group;
use crate::code::Origin;
use crate::picture::Picture;
use crate::picture::scene::BlockStyle;

/// The colour of a chosen group is blue, which stands out in shared blocks too.
const GROUP_COLOUR: usize = 1;

impl Picture {
    /// This picture, with the copies of one group in colour and numbered, and no other copies marked. They are found
    /// by their origins.
    pub fn with_group(mut self, group: &Group) -> Picture {
        let numbered = group.copies.iter().zip(1..).flat_map(|(copy, number)| {
            copy.origins.iter().enumerate().map(move |(nth, &origin)| (origin, (nth == 0).then_some(number)))
        });
        let marks: foldhash::HashMap<Origin, Option<usize>> =
            numbered.filter(|(origin, _)| *origin != Origin::NONE).collect();
        let has_own_origins = marks.len() == group.instructions * group.copies.len();
        for block in self.scene.graph.node_weights_mut() {
            if matches!(block.look, BlockStyle::Copy(_)) {
                block.look = BlockStyle::Plain;
            }
            for line in &mut block.lines {
                let mark = marks.get(&line.origin);
                line.copy = mark.map(|_| GROUP_COLOUR);
                if let Some(Some(number)) = mark.filter(|_| !line.is_source && has_own_origins) {
                    line.note = Some(format!("copy {number} of {}", group.copies.len()));
                }
            }
        }
        self
    }
}
