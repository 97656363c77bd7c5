let rec fold f sum from till = if from > till then sum else fold f (f sum from) (from + 1) till
let () =
  let total = ref 0 in
  for k = 1 to 4000 do
    total := !total + fold (fun s n -> s + n * k) 0 1 1000
      + fold (fun s n -> if n mod 3 = 0 then s + 1 else s) 0 1 1000
      + fold (fun s n -> (s * 31 + n) mod 65_521) k 1 1000
  done;
  print_endline (string_of_int !total)
