exception Fail
let rec pick item left chosen =
  if left = 0 then chosen 0
  else if left < 0 || item = 0 then raise_notrace Fail
  else try pick (item - 1) (left - (item * item * 7 + 3)) (fun code -> chosen (code * 3 mod 1009 + item))
       with Fail -> pick (item - 1) left chosen
let () =
  let total = ref 0 in
  for round = 1 to 6_000 do
    total := !total + (try pick 14 round (fun code -> code) with Fail -> 1)
  done;
  print_endline (string_of_int !total)
