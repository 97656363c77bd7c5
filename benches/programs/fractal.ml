let () =
  let inside = ref 0 in
  for row = 0 to 399 do
    for column = 0 to 599 do
      let x = ref 0 and y = ref 0 and steps = ref 0 in
      while !steps < 80 && !x * !x + !y * !y <= 67_108_864 do
        let next = (!x * !x - !y * !y + 67_108_864) / 4_096 - 24_576 + column * 20 in
        y := (2 * !x * !y + 67_108_864) / 4_096 - 20_480 + row * 20;
        x := next;
        incr steps
      done;
      if !steps = 80 then incr inside
    done
  done;
  print_endline (string_of_int !inside)
