let size = 11
let rec place row is_free =
  if row = size then 1
  else
    let rec from column found =
      if column = size then found
      else if is_free row column then
        from (column + 1) (found + place (row + 1) (fun r c ->
          c <> column && c - column <> r - row && column - c <> r - row && is_free r c))
      else from (column + 1) found
    in from 0 0
let () = print_endline (string_of_int (place 0 (fun _ _ -> true) + place 0 (fun r c -> r > 0 || c < 5)))
