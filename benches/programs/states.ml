let () =
  let seed = ref 1 and state = ref 0 and score = ref 0 in
  for _ = 1 to 8_000_000 do
    seed := (!seed * 1_103 + 12_345) mod 65_536;
    let symbol = !seed mod 5 in
    if !state = 0 then state := symbol
    else if !state < 3 && symbol > 1 then (incr state; score := !score + 2)
    else begin
      score := !score + (try (if symbol = 0 then raise_notrace Exit else !state * symbol) with Exit -> -1);
      state := 0
    end
  done;
  print_endline (string_of_int !score)
