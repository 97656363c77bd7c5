let rec table low high =
  if low = high then (let square = low * low mod 1_009 in fun (_ : int) -> square)
  else
    let middle = (low + high) / 2 in
    let left = table low middle in
    let right = table (middle + 1) high in
    fun key -> if key <= middle then left key else right key
let () =
  let seed = ref 1 and total = ref 0 in
  for _ = 1 to 40 do
    let lookup = table 0 19_999 in
    for _ = 1 to 20_000 do
      seed := (!seed * 75 + 74) mod 65_537;
      total := !total + lookup (!seed mod 20_000)
    done
  done;
  print_endline (string_of_int !total)
