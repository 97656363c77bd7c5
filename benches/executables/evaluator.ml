let rec make depth seed : int -> int =
  if depth = 0 then (if seed mod 3 = 0 then (fun _ -> seed) else (fun x -> x))
  else
    let a = make (depth - 1) ((seed * 7 + 3) mod 101) in
    let b = make (depth - 1) ((seed * 5 + 1) mod 103) in
    if seed mod 4 = 0 then (fun x -> a x + b x)
    else if seed mod 4 = 1 then (fun x -> a x * b x mod 1009)
    else if seed mod 4 = 2 then (fun x -> if a x < 500 then b x else b (x + 1))
    else (fun x -> b (a x mod 97))
let () =
  let expression = make 6 17 and total = ref 0 in
  for round = 1 to 150_000 do
    total := !total + expression (round mod 1000)
  done;
  print_endline (string_of_int !total)
