let moves = ref 0 and checksum = ref 0
let record from till = incr moves; checksum := (!checksum * 3 + from * 4 + till) mod 1_048_573
let rec move discs from till spare =
  if discs > 0 then (move (discs - 1) from spare till; record from till; move (discs - 1) spare till from)
let () = move 24 1 3 2; print_endline (string_of_int (!moves + !checksum))
