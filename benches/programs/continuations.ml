let rec paths x y k =
  if x = 0 || y = 0 then k 1
  else paths (x - 1) y (fun left -> paths x (y - 1) (fun up -> k (left + up)))
let () = print_endline (string_of_int (paths 13 12 (fun count -> count)))
