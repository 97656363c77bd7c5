  ;; The heap of closures, and its mark-and-sweep garbage collector.
  ;;
  ;; The heap is made of aligned blocks, and each block holds closures of one size. A block starts with that size and
  ;; a mark. A closure starts with the number of its code and a mark. To be marked is to have the mark `$epoch`,
  ;; which changes at each collection, so no mark is ever cleared.
  ;;
  ;; A collector cannot see locals, so functions copy the closures that they still need to the stack of roots. That
  ;; lies above the heap, and is moved when the heap needs its place. Marking is conservative: any word that equals
  ;; the address of a closure keeps it alive. That is safe because closures never move.
  (global $epoch (mut i32) (i32.const 1))
  ;; The bytes that may still be handed out before the next collection.
  (global $budget (mut i64) (i64.const 0))

  ;; Grows the memory until there is room for any function's roots at `$address`.
  (func $cover (param $address i64) (param $place i64) (local $pages i64)
    (local.set $pages (i64.sub
      (i64.shr_u (i64.add (local.get $address) (i64.add (global.get $frame.largest) (i64.const 0xffff))) (i64.const 16))
      (i64.extend_i32_u (memory.size))))
    (if (i64.gt_s (local.get $pages) (i64.const 0)) (then
      (if (i32.lt_s (memory.grow (i32.wrap_i64 (local.get $pages))) (i32.const 0))
        (then (call $stop.memory (local.get $place))))))
    (global.set $roots.limit (i32.sub (i32.shl (memory.size) (i32.const 16)) (i32.wrap_i64 (global.get $frame.largest)))))

  (func $cover.roots (param $top i32) (param $place i64)
    (call $cover (i64.extend_i32_u (local.get $top)) (local.get $place)))

  ;; Adds an unmarked block at the end of the heap.
  (func $add.block (param $place i64) (local $used i64) (local $base i64) (local $depth i32)
    (local.set $used (i64.extend_i32_u (i32.sub (global.get $heap.end) (global.get $heap.start))))
    (if (i64.gt_u (local.get $used) (global.get $heap.limit)) (then (call $stop.memory (local.get $place))))
    (if (i32.lt_u (i32.sub (global.get $roots.base) (global.get $heap.end)) (global.get $block.bytes)) (then
      ;; The roots leave room for a quarter as much again, so that they are seldom moved.
      (local.set $base (i64.add
        (i64.add (i64.extend_i32_u (global.get $heap.end)) (i64.extend_i32_u (global.get $block.bytes)))
        (i64.shr_u (local.get $used) (i64.const 2))))
      (local.set $depth (i32.sub (global.get $roots) (global.get $roots.base)))
      (call $cover (i64.add (local.get $base) (i64.extend_i32_u (local.get $depth))) (local.get $place))
      (memory.copy (i32.wrap_i64 (local.get $base)) (global.get $roots.base) (local.get $depth))
      (global.set $roots.base (i32.wrap_i64 (local.get $base)))
      (global.set $roots (i32.add (global.get $roots.base) (local.get $depth)))))
    (i64.store (global.get $heap.end) (i64.const 0))
    (global.set $heap.end (i32.add (global.get $heap.end) (global.get $block.bytes))))

  ;; Marks everything that the roots lead to. The words that are still to be looked at wait above the roots.
  (func $collect (param $place i64)
    (local $pending i32) (local $word i64) (local $closure i32) (local $block i32) (local $size i32) (local $offset i32)
    (global.set $epoch (i32.add (global.get $epoch) (i32.const 2)))
    (local.set $size (i32.sub (global.get $roots) (global.get $roots.base)))
    (call $cover (i64.add (i64.extend_i32_u (global.get $roots)) (i64.extend_i32_u (local.get $size))) (local.get $place))
    (memory.copy (global.get $roots) (global.get $roots.base) (local.get $size))
    (local.set $pending (i32.add (global.get $roots) (local.get $size)))
    ;; The next collection comes after as many bytes as this one looks at, so the cost per allocation is constant.
    (global.set $budget (i64.add (global.get $budget.least) (i64.extend_i32_u (local.get $size))))
    (loop $next
      (if (i32.gt_u (local.get $pending) (global.get $roots)) (then
        (local.set $word (i64.load (local.tee $pending (i32.sub (local.get $pending) (i32.const 8)))))
        (br_if $next (i64.lt_u (local.get $word) (i64.extend_i32_u (global.get $heap.start))))
        (br_if $next (i64.ge_u (local.get $word) (i64.extend_i32_u (global.get $heap.end))))
        (local.set $closure (i32.wrap_i64 (local.get $word)))
        (local.set $block (i32.and (local.get $closure) (i32.sub (i32.const 0) (global.get $block.bytes))))
        (local.set $size (i32.load (local.get $block)))
        (local.set $offset (i32.sub (local.get $closure) (i32.add (local.get $block) (i32.const 8))))
        (br_if $next (i32.gt_u (local.get $offset) (i32.sub (i32.sub (global.get $block.bytes) (i32.const 8)) (local.get $size))))
        (br_if $next (i32.rem_u (local.get $offset) (local.get $size)))
        (br_if $next (i32.eq (i32.load offset=4 (local.get $closure)) (global.get $epoch)))
        (i32.store offset=4 (local.get $closure) (global.get $epoch))
        (i32.store offset=4 (local.get $block) (global.get $epoch))
        (global.set $budget (i64.add (global.get $budget) (i64.extend_i32_u (local.get $size))))
        (loop $field
          (br_if $next (i32.eqz (local.tee $size (i32.sub (local.get $size) (i32.const 8)))))
          (if (i32.ge_u (local.get $pending) (global.get $roots.limit))
            (then (call $cover (i64.add (i64.extend_i32_u (local.get $pending)) (i64.const 8)) (local.get $place))))
          (i64.store (local.get $pending) (i64.load (i32.add (local.get $closure) (local.get $size))))
          (local.set $pending (i32.add (local.get $pending) (i32.const 8)))
          (br $field)))))
    ;; Every size starts to sweep from the first block again.
    (memory.fill (global.get $stretches) (i32.const 0) (global.get $stretches.bytes)))

  ;; Returns the first closure from `$at` up to `$end` whose being marked is `$is_marked`, or else `$end`.
  (func $find (param $at i32) (param $end i32) (param $size i32) (param $is_marked i32) (result i32)
    (loop $next
      (if (i32.lt_u (local.get $at) (local.get $end)) (then
        (if (i32.ne (i32.eq (i32.load offset=4 (local.get $at)) (global.get $epoch)) (local.get $is_marked)) (then
          (local.set $at (i32.add (local.get $at) (local.get $size)))
          (br $next))))))
    (local.get $at))

  ;; Sweeps on from the end of a stretch that is used up. It returns the start of the next run of free closures, and
  ;; stores its end. `$frame` is the size of the caller's roots.
  (func $refill (param $stretch i32) (param $size i32) (param $frame i32) (param $place i64) (result i32)
    (local $at i32) (local $block i32) (local $end i32)
    (global.set $roots (i32.add (global.get $roots) (local.get $frame)))
    (if (i64.le_s (global.get $budget) (i64.const 0)) (then (call $collect (local.get $place))))
    (if (i32.eqz (local.tee $at (i32.load offset=4 (local.get $stretch))))
      (then (local.set $at (i32.add (global.get $heap.start) (i32.const 8)))))
    (local.set $block (i32.and (i32.sub (local.get $at) (i32.const 1)) (i32.sub (i32.const 0) (global.get $block.bytes))))
    (block $found (loop $next
      (if (i32.eq (local.get $block) (global.get $heap.end)) (then (call $add.block (local.get $place))))
      (local.set $end (i32.sub (i32.add (local.get $block) (global.get $block.bytes))
        (i32.rem_u (i32.sub (global.get $block.bytes) (i32.const 8)) (local.get $size))))
      ;; An unmarked block is all free. It is taken for this size, and marked so that no other size takes it.
      (if (i32.ne (i32.load offset=4 (local.get $block)) (global.get $epoch)) (then
        (i32.store (local.get $block) (local.get $size))
        (i32.store offset=4 (local.get $block) (global.get $epoch))
        (br $found)))
      (if (i32.eq (i32.load (local.get $block)) (local.get $size)) (then
        (local.set $at (call $find (local.get $at) (local.get $end) (local.get $size) (i32.const 0)))
        (local.set $end (call $find (local.get $at) (local.get $end) (local.get $size) (i32.const 1)))
        (br_if $found (i32.ne (local.get $at) (local.get $end)))))
      (local.set $block (i32.add (local.get $block) (global.get $block.bytes)))
      (local.set $at (i32.add (local.get $block) (i32.const 8)))
      (br $next)))
    ;; A large closure may not fill its size class, so stale words are cleared in case they keep garbage alive.
    (if (i32.gt_u (local.get $size) (global.get $size.exact))
      (then (memory.fill (local.get $at) (i32.const 0) (i32.sub (local.get $end) (local.get $at)))))
    (global.set $budget (i64.sub (global.get $budget) (i64.extend_i32_u (i32.sub (local.get $end) (local.get $at)))))
    (i32.store offset=4 (local.get $stretch) (local.get $end))
    (global.set $roots (i32.sub (global.get $roots) (local.get $frame)))
    (local.get $at))
