let rec partitions n k found =
  if n = 0 then found + 1
  else if n < 0 || k = 0 then found
  else partitions n (k - 1) (partitions (n - k) k found)
let () = print_endline (string_of_int (partitions 66 66 0))
