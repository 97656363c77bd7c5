//! Results that several threads share, without a lock and in bounded memory.

use std::hash::{BuildHasher, Hash};
use std::sync::OnceLock;

const SLOTS: usize = 1 << 17;
/// A key may be in any of this many slots, which follow one another.
const PROBES: usize = 8;

/// The key lies in the slot, so that a search follows no pointer.
type Slot<K, V> = OnceLock<(K, Box<V>)>;

/// A hash table that never changes or drops an entry. Once it is nearly full it takes no more, which costs only time,
/// because the commonest keys are among the first to come.
pub(crate) struct Memo<K, V>(OnceLock<Box<[Slot<K, V>]>>);

impl<K, V> Default for Memo<K, V> {
    fn default() -> Self {
        Memo(OnceLock::new())
    }
}

impl<K: Hash + Eq, V> Memo<K, V> {
    fn slots(&self, key: &K) -> &[Slot<K, V>] {
        let slots = self.0.get_or_init(|| (0..SLOTS + PROBES).map(|_| OnceLock::new()).collect());
        &slots[foldhash::fast::FixedState::default().hash_one(key) as usize % SLOTS..][..PROBES]
    }

    pub fn get(&self, key: &K) -> Option<&V> {
        self.slots(key).iter().map_while(OnceLock::get).find(|entry| entry.0 == *key).map(|entry| &*entry.1)
    }

    /// Keeps a value, if there is room for it.
    pub fn offer(&self, key: K, value: V) {
        if let Some(free) = self.slots(&key).iter().find(|slot| slot.get().is_none()) {
            _ = free.set((key, Box::new(value)));
        }
    }
}

#[test]
fn a_full_table_forgets_nothing_and_confuses_no_keys() {
    let (memo, keys) = (Memo::default(), 0..2 * SLOTS);
    keys.clone().for_each(|key| memo.offer(key, !key));
    assert!((0..SLOTS / 8).all(|key| memo.get(&key) == Some(&!key)));
    assert!(keys.clone().all(|key| memo.get(&key).is_none_or(|&value| value == !key)));
    assert!(keys.filter(|key| memo.get(key).is_some()).count() <= SLOTS + PROBES);
}
