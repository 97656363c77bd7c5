local seed, state, score = 1, 0, 0
for _ = 1, 8000000 do
  seed = (seed * 1103 + 12345) % 65536
  local symbol = seed % 5
  if state == 0 then state = symbol
  elseif state < 3 and symbol > 1 then state, score = state + 1, score + 2
  else state, score = 0, score + (symbol == 0 and -1 or state * symbol) end
end
io.write(string.format("%d\n", score))
