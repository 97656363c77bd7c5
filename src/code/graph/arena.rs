//! The arena that holds the nodes of a graph.
//!
//! A large graph is most of the memory that checking takes, so a node refers to another in four bytes, where a key of
//! `slotmap` has eight. The other four are the version of a slot, and only the first version of each is ever used.

use std::num::NonZeroU32;
use std::ops::{Deref, Index, IndexMut};

use slotmap::{DefaultKey, Key, KeyData, SlotMap};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct NodeId(NonZeroU32);

const FIRST_VERSION: u64 = 1 << 32;

impl NodeId {
    /// No arena has this node.
    pub const NONE: NodeId = NodeId(NonZeroU32::MAX);

    #[inline]
    fn of(key: DefaultKey) -> NodeId {
        let id = NonZeroU32::new(key.data().as_ffi() as u32).map_or(NodeId::NONE, NodeId);
        debug_assert_eq!(id.key(), key, "no slot is used twice");
        id
    }

    #[inline]
    fn key(self) -> DefaultKey {
        KeyData::from_ffi(FIRST_VERSION | u64::from(self.0.get())).into()
    }

    /// The nodes are numbered from 0, in the order in which they were added.
    #[inline]
    pub fn number(self) -> u32 {
        self.0.get() - 1
    }

    #[inline]
    pub fn with_number(number: u32) -> NodeId {
        NodeId(NonZeroU32::MIN.saturating_add(number))
    }
}

#[derive(Clone, Debug)]
pub(crate) struct NodeArena<N>(SlotMap<DefaultKey, N>);

impl<N> NodeArena<N> {
    pub fn with_capacity(nodes: usize) -> Self {
        NodeArena(SlotMap::with_capacity(nodes))
    }

    #[inline]
    pub fn insert(&mut self, node: N) -> NodeId {
        NodeId::of(self.0.insert(node))
    }

    /// Builds a node in its slot, because copying a node that has just been written stalls the processor.
    #[inline]
    pub fn insert_with(&mut self, node: impl FnOnce() -> N) -> NodeId {
        NodeId::of(self.0.insert_with_key(|_| node()))
    }

    #[inline]
    pub fn get(&self, id: NodeId) -> Option<&N> {
        self.0.get(id.key())
    }

    pub fn len(&self) -> usize {
        self.0.len()
    }

    pub fn iter(&self) -> impl Iterator<Item = (NodeId, &N)> {
        self.0.iter().map(|(key, node)| (NodeId::of(key), node))
    }

    pub fn ids(&self) -> impl Iterator<Item = NodeId> {
        self.0.keys().map(NodeId::of)
    }

    pub fn values(&self) -> impl Iterator<Item = &N> {
        self.0.values()
    }

    pub fn values_mut(&mut self) -> impl Iterator<Item = &mut N> {
        self.0.values_mut()
    }

    /// Drops some nodes. None may be added after this, since it would take the slot of one of those.
    pub fn retain(&mut self, keeps: impl Fn(NodeId) -> bool) {
        self.0.retain(|key, _| keeps(NodeId::of(key)));
    }
}

impl<N> Index<NodeId> for NodeArena<N> {
    type Output = N;

    #[inline]
    fn index(&self, id: NodeId) -> &N {
        &self.0[id.key()]
    }
}

impl<N> IndexMut<NodeId> for NodeArena<N> {
    #[inline]
    fn index_mut(&mut self, id: NodeId) -> &mut N {
        &mut self.0[id.key()]
    }
}

/// A box for the rare nodes that are large. It is aligned as a [`NodeId`] is, so that it adds no padding to every slot.
#[repr(Rust, packed(4))]
pub(crate) struct Boxed<T>(Box<T>);

impl<T> Boxed<T> {
    pub fn new(value: T) -> Self {
        Boxed(Box::new(value))
    }
}

impl<T> Deref for Boxed<T> {
    type Target = T;

    #[expect(
        clippy::explicit_auto_deref,
        reason = "there can be no reference to the box itself, which is not aligned"
    )]
    fn deref(&self) -> &T {
        &*self.0
    }
}

impl<T: Clone> Clone for Boxed<T> {
    fn clone(&self) -> Self {
        Boxed::new(T::clone(self))
    }
}

impl<T: std::fmt::Debug> std::fmt::Debug for Boxed<T> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        T::fmt(self, f)
    }
}
