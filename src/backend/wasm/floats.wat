  ;; Prints floats by way of their exact decimal expansion. The bytes from address 8192 to 9691 hold one
  ;; digit each, and the decimal point comes just before address 8512.

  ;; Fills the buffer with the digits of `$whole` times 2 to the `$power`.
  (func $expand (param $whole i64) (param $power i64) (local $at i32) (local $shift i64) (local $carry i64)
    (memory.fill (i32.const 8192) (i32.const 0) (i32.const 1500))
    ;; The first pass writes the whole number into the buffer. Each later pass doubles the number up to 32
    ;; times.
    (local.set $carry (local.get $whole))
    (loop $doubling
      (local.set $at (i32.const 8512))
      (loop $digit
        (local.set $at (i32.sub (local.get $at) (i32.const 1)))
        (local.set $carry (i64.add (local.get $carry) (i64.shl (i64.load8_u (local.get $at)) (local.get $shift))))
        (i64.store8 (local.get $at) (i64.rem_u (local.get $carry) (i64.const 10)))
        (local.set $carry (i64.div_u (local.get $carry) (i64.const 10)))
        (br_if $digit (i32.gt_u (local.get $at) (i32.const 8192))))
      (if (i64.gt_s (local.get $power) (i64.const 0)) (then
        (local.set $shift (select (i64.const 32) (local.get $power) (i64.gt_s (local.get $power) (i64.const 32))))
        (local.set $power (i64.sub (local.get $power) (local.get $shift)))
        (br $doubling))))
    (loop $halving
      (if (i64.lt_s (local.get $power) (i64.const 0)) (then
        (local.set $shift (select (i64.const 32) (i64.sub (i64.const 0) (local.get $power)) (i64.lt_s (local.get $power) (i64.const -32))))
        (local.set $power (i64.add (local.get $power) (local.get $shift)))
        (local.set $at (i32.const 8492))
        (loop $digit
          (local.set $carry (i64.add (i64.mul (local.get $carry) (i64.const 10)) (i64.load8_u (local.get $at))))
          (i64.store8 (local.get $at) (i64.shr_u (local.get $carry) (local.get $shift)))
          (local.set $carry (i64.sub (local.get $carry) (i64.shl (i64.load8_u (local.get $at)) (local.get $shift))))
          (local.set $at (i32.add (local.get $at) (i32.const 1)))
          (br_if $digit (i32.lt_u (local.get $at) (i32.const 9692))))
        (br $halving)))))

  ;; Expands a float that is not negative. If `$halves` is 1, it expands the number halfway between that
  ;; float and the next.
  (func $expand.float (param $bits i64) (param $halves i64) (local $exponent i64) (local $whole i64)
    (local.set $exponent (i64.shr_u (local.get $bits) (i64.const 52)))
    (local.set $whole (i64.and (local.get $bits) (i64.const 0xfffffffffffff)))
    (if (i64.eqz (local.get $exponent))
      (then (local.set $exponent (i64.const 1)))
      (else (local.set $whole (i64.or (local.get $whole) (i64.const 0x10000000000000)))))
    (call $expand
      (i64.add (i64.shl (local.get $whole) (i64.const 1)) (local.get $halves))
      (i64.sub (local.get $exponent) (i64.const 1076))))

  ;; Returns the address of the first digit that is not 0, but goes no further than `$last`.
  (func $leading (param $last i32) (result i32) (local $at i32)
    (local.set $at (i32.const 8191))
    (loop $zero
      (local.set $at (i32.add (local.get $at) (i32.const 1)))
      (br_if $zero (i32.and (i32.eqz (i32.load8_u (local.get $at))) (i32.lt_u (local.get $at) (local.get $last)))))
    (local.get $at))

  ;; Rounds the number to the digit at `$at`. A half is rounded up.
  (func $round (param $at i32)
    (if (i32.ge_u (i32.load8_u offset=1 (local.get $at)) (i32.const 5)) (then
      (loop $nine
        (i32.store8 (local.get $at) (i32.rem_u (i32.add (i32.load8_u (local.get $at)) (i32.const 1)) (i32.const 10)))
        (local.set $at (i32.sub (local.get $at) (i32.const 1)))
        (br_if $nine (i32.eqz (i32.load8_u offset=1 (local.get $at))))))))

  (func $show.float (param $word i64) (local $bits i64) (local $is.plain i32) (local $at i32) (local $units i32)
    (local.set $bits (i64.and (local.get $word) (i64.const 0x7fffffffffffffff)))
    (if (i64.gt_u (local.get $bits) (i64.const 0x7ff0000000000000)) (then (return (call $show.text @"NaN"))))
    (if (i64.lt_s (local.get $word) (i64.const 0)) (then (call $show.text @"-")))
    (if (i64.eq (local.get $bits) (i64.const 0x7ff0000000000000)) (then (return (call $show.text @"Infinity"))))
    (local.set $is.plain (i32.or (i64.eqz (local.get $bits))
      (i32.and (i64.ge_u (local.get $bits) (global.get $plain.least)) (i64.lt_u (local.get $bits) (global.get $plain.past)))))
    (call $expand.float (local.get $bits) (i64.const 0))
    (call $round (i32.add (i32.const 17) (select (i32.const 8511) (call $leading (i32.const 9691)) (local.get $is.plain))))
    (local.set $at (call $leading (select (i32.const 8511) (i32.const 9691) (local.get $is.plain))))
    (local.set $units (select (i32.const 8511) (local.get $at) (local.get $is.plain)))
    (loop $digit
      (call $show.byte (i32.add (i32.const 48) (i32.load8_u (local.get $at))))
      (if (i32.eq (local.get $at) (local.get $units)) (then (call $show.text @".")))
      (local.set $at (i32.add (local.get $at) (i32.const 1)))
      (br_if $digit (i32.le_u (local.get $at) (i32.add (local.get $units) (i32.const 17)))))
    (if (local.get $is.plain) (then (return)))
    (call $show.text @"e")
    (if (i32.lt_u (local.get $units) (i32.const 8511)) (then (call $show.text @"+")))
    (call $show.int (i64.extend_i32_s (i32.sub (i32.const 8511) (local.get $units)))))
