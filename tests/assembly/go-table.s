# Two functions, with a table of them in the layout that Go has had since version 1.18.
	.text
count:	decl %eax
	jne count
	ret
	.balign 32, 0xcc
main:	call count
	ret
end:
	.section .gopclntab, "a"
table:	.long 0xfffffff1
	.byte 0, 0, 1, 8
	.quad 2, 1, count, names - table, files - table, paths - table, steps - table, list - table
names:	.asciz "main.count"
second:	.asciz "main.main"
files:	.long 0
paths:	.asciz "/src/count.go"
# Each step is twice the change of its value, from -1, and a length.
steps:	.byte 0
file:	.byte 2, 6, 0
lines1:	.byte 8, 4, 2, 1, 0
lines2:	.byte 16, 6, 0
list:	.long 0, record1 - list, main - count, record2 - list, end - count
record1: .long 0, 0, 0, 0, 0, file - steps, lines1 - steps, 0, 0
record2: .long main - count, second - names, 0, 0, 0, file - steps, lines2 - steps, 0, 0
