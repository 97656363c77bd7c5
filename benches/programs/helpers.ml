let is_even n = n mod 2 = 0
let next n = if is_even n then n / 2 else 3 * n + 1
let larger (a : int) b = if a < b then b else a
let rec length n steps = if n = 1 then steps else (let m = next n in length m (steps + 1))
let () =
  let longest = ref 0 in
  for start = 1 to 99_999 do longest := larger !longest (length start 1) done;
  print_endline (string_of_int !longest)
