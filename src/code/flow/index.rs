//! Typed indices, so that the number of a node cannot be mistaken for that of an edge or a block.

use typed_index_collections::TiVec;

/// Defines an index type for [`TiVec`]. It stores its number plus one, so an `Option` of it also takes four
/// bytes, and no special number has to stand for "none".
macro_rules! typed_index {
    ($(#[$doc:meta])* $name:ident) => {
        $(#[$doc])*
        #[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
        pub(crate) struct $name(std::num::NonZeroU32);

        impl From<usize> for $name {
            #[inline]
            fn from(index: usize) -> $name {
                $name(std::num::NonZeroU32::MIN.saturating_add(index as u32))
            }
        }

        impl From<$name> for usize {
            #[inline]
            fn from(index: $name) -> usize {
                index.0.get() as usize - 1
            }
        }

        impl std::fmt::Debug for $name {
            fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
                usize::from(*self).fmt(f)
            }
        }
    };
}
pub(super) use typed_index;

/// Any type that `typed_index!` defines.
pub(crate) trait TypedIndex: Copy + Ord + From<usize> + Into<usize> {}

impl<K: Copy + Ord + From<usize> + Into<usize>> TypedIndex for K {}

typed_index! {
    /// A node of a control-flow graph.
    CfgNode
}

typed_index! {
    /// An edge of a control-flow graph. The edges that leave one node have consecutive numbers.
    CfgEdge
}

/// A table with one entry for each node.
pub(crate) type ByNode<T> = TiVec<CfgNode, T>;

impl CfgNode {
    pub const FIRST: CfgNode = CfgNode(std::num::NonZeroU32::MIN);

    #[inline]
    pub fn new(number: u32) -> CfgNode {
        CfgNode::from(number as usize)
    }

    #[inline]
    pub fn number(self) -> u32 {
        self.0.get() - 1
    }

    /// Returns the node whose number is `distance` higher.
    #[inline]
    pub fn plus(self, distance: usize) -> CfgNode {
        CfgNode::from(usize::from(self) + distance)
    }
}
