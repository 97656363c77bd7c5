  ;; The memory that a program allocates and frees itself. A header has three words: the current key, the
  ;; number of cells, and their address. The size of a block of cells is rounded up to a power of two, and
  ;; the addresses from 128 to 255 hold a free list for each size.
  (global $reserved (mut i64) (i64.const 0))
  ;; The cells that count against the memory limit, which is `$cells.limit`. Each header counts as `$cells.overhead`.
  (global $cells.counted (mut i64) (i64.const 0))
  ;; The head of the list of free headers, as the key that its next allocation will get. A free header links
  ;; to the next one through its length field.
  (global $free.key (mut i64) (i64.const 0))

  ;; Takes `$bytes` from the top of the heap, and returns their address. It returns 0 if the memory cannot
  ;; grow.
  (func $extend (param $bytes i64) (result i32) (local $pages i64)
    (local.set $pages (i64.sub
      (i64.shr_u (i64.add (i64.add (global.get $top) (local.get $bytes)) (i64.const 0xffff)) (i64.const 16))
      (i64.extend_i32_u (memory.size))))
    (if (i64.gt_s (local.get $pages) (i64.const 0)) (then
      (if (i32.lt_s (memory.grow (i32.wrap_i64 (local.get $pages))) (i32.const 0)) (then (return (i32.const 0))))))
    (i32.wrap_i64 (global.get $top))
    (global.set $top (i64.add (global.get $top) (local.get $bytes))))

  (func $size.class (param $length i64) (result i32)
    (i32.wrap_i64 (i64.sub (i64.const 64) (i64.clz (i64.sub (local.get $length) (i64.const 1))))))

  (func $free.list (param $length i64) (result i32)
    (i32.add (i32.const 128) (i32.shl (call $size.class (local.get $length)) (i32.const 2))))

  ;; Allocates `$length` cells and returns their key. It returns 0 if there is no memory for them.
  (func $reserve (param $length i64) (result i64) (local $cells i32) (local $key i64) (local $header i32)
    (if (i64.gt_u (local.get $length) (i64.const 0x8000000)) (then (return (i64.const 0))))
    (global.set $cells.counted (i64.add (global.get $cells.counted) (i64.add (local.get $length) (global.get $cells.overhead))))
    (if (i64.gt_u (global.get $cells.counted) (global.get $cells.limit)) (then (return (i64.const 0))))
    (if (local.tee $cells (i32.load (call $free.list (local.get $length))))
      (then
        (i32.store (call $free.list (local.get $length)) (i32.load (local.get $cells)))
        (memory.fill (local.get $cells) (i32.const 0) (i32.shl (i32.wrap_i64 (local.get $length)) (i32.const 4))))
      (else (local.set $cells (call $extend (i64.shl (i64.const 16) (i64.extend_i32_u (call $size.class (local.get $length))))))))
    (if (i64.eqz (local.tee $key (global.get $free.key)))
      (then (local.set $key (i64.or (i64.const 0x1000000000000) (i64.extend_i32_u (call $extend (i64.const 32))))))
      (else (global.set $free.key (i64.load offset=8 (i32.wrap_i64 (local.get $key))))))
    (local.set $header (i32.wrap_i64 (local.get $key)))
    (if (i32.or (i32.eqz (local.get $cells)) (i32.eqz (local.get $header))) (then (return (i64.const 0))))
    (i64.store (local.get $header) (local.get $key))
    (i64.store offset=8 (local.get $header) (local.get $length))
    (i64.store offset=16 (local.get $header) (i64.extend_i32_u (local.get $cells)))
    (global.set $reserved (i64.add (global.get $reserved) (i64.const 1)))
    (local.get $key))

  (func $release (param $key i64) (local $header i32) (local $list i32)
    (local.set $header (i32.wrap_i64 (local.get $key)))
    (local.set $list (call $free.list (i64.load offset=8 (local.get $header))))
    (i32.store (i32.load offset=16 (local.get $header)) (i32.load (local.get $list)))
    (i32.store (local.get $list) (i32.load offset=16 (local.get $header)))
    (i64.store (local.get $header) (i64.const 0))
    (global.set $cells.counted
      (i64.sub (global.get $cells.counted) (i64.add (i64.load offset=8 (local.get $header)) (global.get $cells.overhead))))
    (global.set $reserved (i64.sub (global.get $reserved) (i64.const 1)))
    ;; A header whose generation count would overflow is never used again.
    (if (i64.gt_s (local.tee $key (i64.add (local.get $key) (i64.const 0x1000000000000))) (i64.const 0)) (then
      (i64.store offset=8 (local.get $header) (global.get $free.key))
      (global.set $free.key (local.get $key)))))
