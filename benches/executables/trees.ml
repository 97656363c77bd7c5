let rec build depth n =
  if depth = 0 then (fun sum -> sum + n)
  else let left = build (depth - 1) (2 * n) in let right = build (depth - 1) (2 * n + 1) in fun sum -> left (right (sum + 1))
let () =
  let large = build 18 1 and total = ref 0 in
  for round = 1 to 1_000 do
    total := build 12 round !total mod 1_000_003
  done;
  print_endline (string_of_int (large !total))
