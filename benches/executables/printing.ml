let () =
  for start = 1 to 200_000 do
    let n = ref start and steps = ref 0 in
    while !n <> 1 do n := (if !n mod 2 = 0 then !n / 2 else 3 * !n + 1); incr steps done;
    print_int !steps; print_char '\n'
  done;
  print_endline "200000"
