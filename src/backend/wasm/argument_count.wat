  ;; Stops unless the command has this many arguments after its own name, which an engine may leave out if there
  ;; are none. It leaves the count of all the words at address 0, and their size in bytes at address 4.
  (func $expect.arguments (param $wanted i32)
    (drop (call $wasi.args_sizes_get (i32.const 0) (i32.const 4)))
    (if (i32.ne (select (i32.load (i32.const 0)) (i32.const 1) (i32.load (i32.const 0))) (i32.add (local.get $wanted) (i32.const 1)))
      (then (call $stop (i32.const 2) @"the number of arguments is not that of the parameters of `@main`" (i64.const 0)))))
