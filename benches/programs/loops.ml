let () =
  let total = ref 0 in
  for i = 1 to 2000 do
    for j = 1 to 2000 do
      let a = ref i and b = ref j in
      while !b <> 0 do
        let rest = !a mod !b in
        a := !b; b := rest
      done;
      total := !total + !a
    done
  done;
  print_endline (string_of_int !total)
