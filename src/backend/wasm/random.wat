  ;; Random numbers, the same as on every other machine: O'Neill's PCG, with 128 bits and no increment.
  (global $random.high (mut i64) (i64.const 0))
  (global $random.low (mut i64) (i64.const 0))

  (func $seed (param $high i64) (param $low i64)
    (global.set $random.high (local.get $high))
    (global.set $random.low (i64.or (local.get $low) (i64.const 1))))

  (func $seed.fresh
    (drop (call $wasi.random_get (i32.const 0) (i32.const 16)))
    (call $seed (i64.load (i32.const 0)) (i64.load (i32.const 8))))

  ;; Returns the high 64 bits of the 128-bit product.
  (func $multiply.high (param $a i64) (param $b i64) (result i64)
    (local $a0 i64) (local $a1 i64) (local $b0 i64) (local $b1 i64) (local $middle i64)
    (local.set $a0 (i64.and (local.get $a) (i64.const 0xffffffff)))
    (local.set $a1 (i64.shr_u (local.get $a) (i64.const 32)))
    (local.set $b0 (i64.and (local.get $b) (i64.const 0xffffffff)))
    (local.set $b1 (i64.shr_u (local.get $b) (i64.const 32)))
    (local.set $middle (i64.add
      (i64.mul (local.get $a1) (local.get $b0))
      (i64.shr_u (i64.mul (local.get $a0) (local.get $b0)) (i64.const 32))))
    (i64.add
      (i64.add (i64.mul (local.get $a1) (local.get $b1)) (i64.shr_u (local.get $middle) (i64.const 32)))
      (i64.shr_u
        (i64.add (i64.mul (local.get $a0) (local.get $b1)) (i64.and (local.get $middle) (i64.const 0xffffffff)))
        (i64.const 32))))

  (func $random.bits (result i64)
    (global.set $random.high (i64.add
      (call $multiply.high (global.get $random.low) (i64.const 0x4385df649fccf645))
      (i64.add
        (i64.mul (global.get $random.low) (i64.const 0x2360ed051fc65da4))
        (i64.mul (global.get $random.high) (i64.const 0x4385df649fccf645)))))
    (global.set $random.low (i64.mul (global.get $random.low) (i64.const 0x4385df649fccf645)))
    (i64.rotr
      (i64.xor (global.get $random.high) (global.get $random.low))
      (i64.shr_u (global.get $random.high) (i64.const 58))))

  ;; Draws a number from 0 up to the magnitude of the bound. The magnitude of the least integer is taken to
  ;; be the greatest integer.
  (func $random (param $bound i64) (result i64) (local $choices i64) (local $bits i64)
    (if (i64.lt_s (local.get $bound) (i64.const 0)) (then (local.set $bound (i64.sub (i64.const 0) (local.get $bound)))))
    (local.set $choices (i64.add (local.get $bound) (i64.extend_i32_u (i64.ge_s (local.get $bound) (i64.const 0)))))
    (loop $biased
      (local.set $bits (call $random.bits))
      (br_if $biased (i64.lt_u (local.get $bits) (i64.rem_u (i64.sub (i64.const 0) (local.get $choices)) (local.get $choices)))))
    (i64.rem_u (local.get $bits) (local.get $choices)))
