let rec upto n list = if n = 0 then list else upto (n - 1) (fun f z -> list f (f z n))
let () =
  let total = ref 0 in
  for round = 1 to 100_000 do
    total := !total + upto 40 (fun _ z -> z) (fun sum n -> sum + n) round
  done;
  print_endline (string_of_int !total)
