let digit d text k = if text > 0 && text mod 4 = d then k (text / 4) else 0
let either a b text k = a text k + b text k
let both a b text k = a text (fun rest -> b rest k)
let rec many a text k = k text + a text (fun rest -> many a rest k)
let pattern = both (many (either (digit 1) (both (digit 2) (digit 1)))) (many (either (digit 1) (either (digit 2) (digit 3))))
let () =
  let total = ref 0 in
  for round = 1 to 400_000 do
    total := !total + pattern (round * 1_048_576 + 366_997) (fun rest -> 1 + rest mod 3)
  done;
  print_endline (string_of_int !total)
