let add a b = a + b
let scale by modulus n = n * by mod modulus
let compose f g n = f (g n)
let rec iterate times f n = if times = 0 then n else iterate (times - 1) f (f n)
let () =
  let total = ref 0 in
  for round = 1 to 500_000 do
    total := !total + iterate 10 (compose (scale 3 10_007) (compose (add round) (add 5))) round
  done;
  print_endline (string_of_int !total)
