  ;; Parsers for the command-line arguments. Each takes the address of a string that ends in a 0 byte.
  (global $argv (mut i32) (i32.const 0))
  (global $cursor (mut i32) (i32.const 0))

  (func $arguments (param $wanted i32)
    (call $expect.arguments (local.get $wanted))
    (global.set $argv (call $extend (i64.and (i64.const -16)
      (i64.add (i64.const 32) (i64.add (i64.load32_u (i32.const 4)) (i64.shl (i64.load32_u (i32.const 0)) (i64.const 2)))))))
    (if (i32.eqz (global.get $argv)) (then (call $stop (i32.const 3) @"there is no memory for the arguments" (i64.const 0))))
    (drop (call $wasi.args_get (global.get $argv) (i32.add (global.get $argv) (i32.shl (i32.load (i32.const 0)) (i32.const 2))))))

  (func $argument (param $number i32) (result i32)
    (i32.load (i32.add (global.get $argv) (i32.shl (local.get $number) (i32.const 2)))))

  (func $require (param $holds i32)
    (if (i32.eqz (local.get $holds))
      (then (call $stop (i32.const 2) @"an argument is not of the type of its parameter" (i64.const 0)))))

  ;; Consumes the next byte if it is `$byte`, and returns true if it was.
  (func $accept (param $byte i32) (result i32) (local $is.next i32)
    (local.set $is.next (i32.eq (i32.load8_u (global.get $cursor)) (local.get $byte)))
    (global.set $cursor (i32.add (global.get $cursor) (local.get $is.next)))
    (local.get $is.next))

  ;; Consumes a sign if there is one, and returns true if it was a minus.
  (func $sign (result i32)
    (if (call $accept (i32.const 43)) (then (return (i32.const 0))))
    (call $accept (i32.const 45)))

  ;; Consumes a run of digits, and returns their value. It returns -1 if the value is far too large for an
  ;; integer.
  (func $digits (result i64) (local $digit i64) (local $value i64)
    (loop $more
      (local.set $digit (i64.sub (i64.load8_u (global.get $cursor)) (i64.const 48)))
      (if (i64.lt_u (local.get $digit) (i64.const 10)) (then
        (global.set $cursor (i32.add (global.get $cursor) (i32.const 1)))
        (local.set $value (select (i64.const -1) (i64.add (i64.mul (local.get $value) (i64.const 10)) (local.get $digit))
          (i64.gt_u (local.get $value) (i64.const 1000000000000000000))))
        (br $more))))
    (local.get $value))

  (func $required.digits (result i64) (local $start i32)
    (local.set $start (global.get $cursor))
    (call $digits)
    (call $require (i32.gt_u (global.get $cursor) (local.get $start))))

  (func $parse.int (param $text i32) (result i64) (local $is.negative i32) (local $value i64)
    (global.set $cursor (local.get $text))
    (local.set $is.negative (call $sign))
    (local.set $value (call $required.digits))
    (call $require (i32.and (call $accept (i32.const 0))
      (i64.le_u (local.get $value) (i64.add (i64.const 0x7fffffffffffffff) (i64.extend_i32_u (local.get $is.negative))))))
    (select (i64.sub (i64.const 0) (local.get $value)) (local.get $value) (local.get $is.negative)))

  ;; The two constants hold the bytes of `true` and of `false`, each followed by a 0 byte.
  (func $parse.bool (param $text i32) (result i64)
    (if (i64.eq (i64.and (i64.load (local.get $text)) (i64.const 0xffffffffff)) (i64.const 0x65757274))
      (then (return (i64.const 1))))
    (call $require (i64.eq (i64.and (i64.load (local.get $text)) (i64.const 0xffffffffffff)) (i64.const 0x65736c6166)))
    (i64.const 0))

  (func $parse.char (param $text i32) (result i64) (local $code i32) (local $ones i32)
    (call $require (local.tee $code (i32.load8_u (local.get $text))))
    (local.set $ones (i32.clz (i32.xor (i32.shl (local.get $code) (i32.const 24)) (i32.const -1))))
    (local.set $code (i32.and (local.get $code) (i32.shr_u (i32.const 0x7f) (local.get $ones))))
    (loop $byte
      (local.set $text (i32.add (local.get $text) (i32.const 1)))
      (if (i32.gt_u (local.get $ones) (i32.const 1)) (then
        (call $require (i32.eq (i32.shr_u (i32.load8_u (local.get $text)) (i32.const 6)) (i32.const 2)))
        (local.set $code (i32.or (i32.shl (local.get $code) (i32.const 6)) (i32.and (i32.load8_u (local.get $text)) (i32.const 0x3f))))
        (local.set $ones (i32.sub (local.get $ones) (i32.const 1)))
        (br $byte))))
    (call $require (i32.eqz (i32.load8_u (local.get $text))))
    (i64.extend_i32_u (local.get $code)))

  ;; Copies the digits of an argument to a buffer at address 10240, which has the layout of the buffer in
  ;; floats.wat. The first digit goes at position `$place`. A digit that falls off the left end makes the
  ;; number huge. One that falls off the right end makes it slightly larger, which is enough to break a tie.
  (func $copy.digits (param $from i32) (param $end i32) (param $place i64) (local $digit i32)
    (memory.fill (i32.const 10240) (i32.const 0) (i32.const 1500))
    (loop $more
      (local.set $digit (i32.sub (i32.load8_u (local.get $from)) (i32.const 48)))
      (if (i32.lt_u (local.get $digit) (i32.const 10)) (then
        (if (local.get $digit) (then
          (i32.store8 offset=10240
            (select (i32.const 0)
              (select (i32.const 1499) (i32.wrap_i64 (local.get $place)) (i64.gt_s (local.get $place) (i64.const 1499)))
              (i64.lt_s (local.get $place) (i64.const 0)))
            (local.get $digit))))
        (local.set $place (i64.add (local.get $place) (i64.const 1)))))
      (br_if $more (i32.lt_u (local.tee $from (i32.add (local.get $from) (i32.const 1))) (local.get $end)))))

  ;; Returns true if the number in the buffer rounds to this float or to a smaller one. A tie goes to the
  ;; even float.
  (func $rounds.down.to (param $bits i64) (result i32) (local $at i32) (local $difference i32)
    (call $expand.float (local.get $bits) (i64.const 1))
    (loop $digit
      (if (local.tee $difference (i32.sub (i32.load8_u offset=10240 (local.get $at)) (i32.load8_u offset=8192 (local.get $at))))
        (then (return (i32.lt_s (local.get $difference) (i32.const 0)))))
      (br_if $digit (i32.lt_u (local.tee $at (i32.add (local.get $at) (i32.const 1))) (i32.const 1500))))
    (i64.eqz (i64.and (local.get $bits) (i64.const 1))))

  ;; Parses a float exactly. Positive floats are ordered as their bits are, so a binary search over the bits
  ;; finds the nearest one.
  (func $parse.float (param $text i32) (result i64)
    (local $is.negative i32) (local $point i32) (local $end i32) (local $has.point i32) (local $is.small i32)
    (local $power i64) (local $low i64) (local $high i64) (local $middle i64)
    (global.set $cursor (local.get $text))
    (local.set $is.negative (call $sign))
    (local.set $text (global.get $cursor))
    ;; The constant holds the eight bytes of `Infinity`.
    (if (i32.and (i64.eq (i64.load (local.get $text)) (i64.const 0x7974696e69666e49)) (i32.eqz (i32.load8_u offset=8 (local.get $text))))
      (then (return (i64.or (i64.const 0x7ff0000000000000) (i64.shl (i64.extend_i32_u (local.get $is.negative)) (i64.const 63))))))
    (drop (call $digits))
    (local.set $point (global.get $cursor))
    (local.set $has.point (call $accept (i32.const 46)))
    (drop (call $digits))
    (local.set $end (global.get $cursor))
    (call $require (i32.gt_u (i32.sub (local.get $end) (local.get $text)) (local.get $has.point)))
    (if (if (result i32) (call $accept (i32.const 101)) (then (i32.const 1)) (else (call $accept (i32.const 69)))) (then
      (local.set $is.small (call $sign))
      (local.set $power (call $required.digits))
      (if (i64.gt_u (local.get $power) (i64.const 0xffffffffff)) (then (local.set $power (i64.const 0xffffffffff))))
      (if (local.get $is.small) (then (local.set $power (i64.sub (i64.const 0) (local.get $power)))))))
    (call $require (call $accept (i32.const 0)))
    (call $copy.digits (local.get $text) (local.get $end)
      (i64.sub (i64.const 320) (i64.add (local.get $power) (i64.extend_i32_u (i32.sub (local.get $point) (local.get $text))))))
    (local.set $high (i64.const 0x7ff0000000000000))
    (loop $halving
      (local.set $middle (i64.shr_u (i64.add (local.get $low) (local.get $high)) (i64.const 1)))
      (if (call $rounds.down.to (local.get $middle))
        (then (local.set $high (local.get $middle)))
        (else (local.set $low (i64.add (local.get $middle) (i64.const 1)))))
      (br_if $halving (i64.lt_u (local.get $low) (local.get $high))))
    (i64.or (local.get $low) (i64.shl (i64.extend_i32_u (local.get $is.negative)) (i64.const 63))))
