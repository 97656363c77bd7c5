  ;; Output, and the end of a run. Addresses 0 to 31 are for calls to WASI, and 1024 to 5119 hold a line.
  (global $stream (mut i32) (i32.const 1))
  (global $line.end (mut i32) (i32.const 1024))

  ;; While an error is being reported, this is the status that the run ends with.
  (global $status (mut i32) (i32.const 0))

  ;; Writes some of the bytes from `$from` to the end of the line, and returns how many.
  (func $write (param $from i32) (result i32) (local $errno i32)
    (i32.store (i32.const 0) (local.get $from))
    (i32.store (i32.const 4) (i32.sub (global.get $line.end) (local.get $from)))
    (local.set $errno (call $wasi.fd_write (global.get $stream) (i32.const 0) (i32.const 1) (i32.const 8)))
    (if (i32.eqz (local.get $errno)) (then (return (i32.load (i32.const 8)))))
    ;; EAGAIN (6) means that a pipe is full, and EINTR (27) that a signal came. The caller tries again.
    (if (i32.or (i32.eq (local.get $errno) (i32.const 6)) (i32.eq (local.get $errno) (i32.const 27)))
      (then (return (i32.const 0))))
    ;; EPIPE (64) means that the reader has left, as `head` does, and that is not a failure of the program.
    ;; wasmtime reports a closed pipe as EIO (29).
    (if (i32.or (global.get $status) (i32.or (i32.eq (local.get $errno) (i32.const 64)) (i32.eq (local.get $errno) (i32.const 29))))
      (then (call $wasi.proc_exit (global.get $status))))
    (call $wasi.proc_exit (i32.const 2))
    (unreachable))

  (func $flush (local $from i32)
    (local.set $from (i32.const 1024))
    (loop $more
      (if (i32.lt_u (local.get $from) (global.get $line.end))
        (then
          (local.set $from (i32.add (local.get $from) (call $write (local.get $from))))
          (br $more))))
    (global.set $line.end (i32.const 1024)))

  ;; Each line is written at once, so that none is lost if the engine stops the run.
  (func $show.byte (param $byte i32)
    (i32.store8 (global.get $line.end) (local.get $byte))
    (global.set $line.end (i32.add (global.get $line.end) (i32.const 1)))
    (if (i32.or (i32.eq (local.get $byte) (i32.const 10)) (i32.eq (global.get $line.end) (i32.const 5120)))
      (then (call $flush))))

  (func $show.text (param $at i32) (param $length i32)
    (loop $more
      (if (local.get $length) (then
        (call $show.byte (i32.load8_u (local.get $at)))
        (local.set $at (i32.add (local.get $at) (i32.const 1)))
        (local.set $length (i32.sub (local.get $length) (i32.const 1)))
        (br $more)))))

  (func $show.digits (param $n i64)
    (if (i64.ge_u (local.get $n) (i64.const 10)) (then (call $show.digits (i64.div_u (local.get $n) (i64.const 10)))))
    (call $show.byte (i32.add (i32.const 48) (i32.wrap_i64 (i64.rem_u (local.get $n) (i64.const 10))))))

  (func $show.int (param $n i64)
    (if (i64.lt_s (local.get $n) (i64.const 0)) (then
      (call $show.text @"-")
      (local.set $n (i64.sub (i64.const 0) (local.get $n)))))
    (call $show.digits (local.get $n)))

  (func $show.bool (param $truth i64)
    (if (i64.eqz (local.get $truth)) (then (call $show.text @"false")) (else (call $show.text @"true"))))

  ;; Writes a character in UTF-8.
  (func $show.char (param $word i64) (local $code i32) (local $more i32)
    (local.set $code (i32.wrap_i64 (local.get $word)))
    (if (i32.lt_u (local.get $code) (i32.const 0x80)) (then (return (call $show.byte (local.get $code)))))
    (local.set $more (i32.add (i32.const 1)
      (i32.add (i32.ge_u (local.get $code) (i32.const 0x800)) (i32.ge_u (local.get $code) (i32.const 0x10000)))))
    (call $show.byte (i32.or
      (i32.shr_u (i32.const 0xff80) (local.get $more))
      (i32.shr_u (local.get $code) (i32.mul (local.get $more) (i32.const 6)))))
    (loop $byte
      (local.set $more (i32.sub (local.get $more) (i32.const 1)))
      (call $show.byte (i32.or (i32.const 0x80)
        (i32.and (i32.const 0x3f) (i32.shr_u (local.get $code) (i32.mul (local.get $more) (i32.const 6))))))
      (br_if $byte (local.get $more))))

  (func $print (param $n i64)
    (call $show.int (local.get $n))
    (call $show.byte (i32.const 10)))

  ;; Reports an error and exits. `$place` has the line in its high half and the column in its low half, or
  ;; is 0 if there is no place.
  (func $stop (param $status i32) (param $message i32) (param $length i32) (param $place i64)
    (call $flush)
    (global.set $stream (i32.const 2))
    (global.set $status (local.get $status))
    (call $show.text @"error: ")
    (if (i64.ne (local.get $place) (i64.const 0)) (then
      (call $show.file)
      (call $show.text @":")
      (call $show.digits (i64.shr_u (local.get $place) (i64.const 32)))
      (call $show.text @":")
      (call $show.digits (i64.and (local.get $place) (i64.const 0xffffffff)))
      (call $show.text @": ")))
    (call $show.text (local.get $message) (local.get $length))
    (call $show.byte (i32.const 10))
    (call $wasi.proc_exit (local.get $status))
    (unreachable))

  (func $finish (param $tag i64) (param $bits i64)
    (if (i64.eq (local.get $tag) (global.get $tag.integer)) (then (call $print (local.get $bits))))
    (if (i64.eq (local.get $tag) (global.get $tag.function)) (then
      (call $show.text @"<function>")
      (call $show.byte (i32.const 10))))
    (if (i64.eq (local.get $tag) (global.get $tag.thrown))
      (then (call $stop (i32.const 1) @"uncaught exception" (local.get $bits)))))
