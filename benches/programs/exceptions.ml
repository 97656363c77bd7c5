exception Seven
let rec digits k = if k = 0 then 0 else if k mod 10 = 7 then raise_notrace Seven else k mod 10 + digits (k / 10)
let () =
  let total = ref 0 in
  for n = 1 to 2_000_000 do
    total := !total + (try digits n with Seven -> -1)
  done;
  print_endline (string_of_int !total)
