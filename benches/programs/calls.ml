let rec ways n = if n < 3 then (if n = 2 then 2 else 1) else ways (n - 1) + ways (n - 2) + ways (n - 3)
let () = print_endline (string_of_int (ways 29))
