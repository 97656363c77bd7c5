local moves, checksum = 0, 0
local function record(from, to)
  moves = moves + 1
  checksum = (checksum * 3 + from * 4 + to) % 1048573
end
local function move(discs, from, to, spare)
  if discs > 0 then
    move(discs - 1, from, spare, to)
    record(from, to)
    return move(discs - 1, spare, to, from)
  end
end
move(24, 1, 3, 2)
print(moves + checksum)
