	.file	"interpreter.c"
	.text
.Ltext0:
	.section	.rodata.str1.1,"aMS",@progbits,1
.LC0:
	.string	"unknown instruction"
	.text
	.p2align 4
	.globl	interpret
	.type	interpret, @function
interpret:
.LFB0:
	.file 1 "interpreter.c"
	.loc 1 4 46
	.cfi_startproc
	movq	%rsi, %rdx
	.loc 1 5 10
	xorl	%r9d, %r9d
	.loc 1 7 9
	leaq	.L6(%rip), %r8
	.p2align 4,,10
	.p2align 3
.L2:
	cmpb	$5, (%rdi)
	.loc 1 7 22
	leaq	1(%rdi), %rsi
	.loc 1 7 9
	ja	.L4
	movzbl	(%rdi), %eax
	movslq	(%r8,%rax,4), %rax
	addq	%r8, %rax
	jmp	*%rax
	.section	.rodata
	.align 4
	.align 4
.L6:
	.long	.L14-.L6
	.long	.L9-.L6
	.long	.L8-.L6
	.long	.L13-.L6
	.long	.L7-.L6
	.long	.L5-.L6
	.text
	.p2align 4,,10
	.p2align 3
.L13:
	movq	%rdx, %r9
.L3:
	movq	%rsi, %rdi
	jmp	.L2
	.p2align 4,,10
	.p2align 3
.L8:
	.loc 1 10 23
	imulq	%r9, %rdx
	.loc 1 10 33
	jmp	.L3
	.p2align 4,,10
	.p2align 3
.L9:
	.loc 1 9 26
	movsbq	1(%rdi), %rax
	.loc 1 9 31
	leaq	2(%rdi), %rsi
	.loc 1 9 23
	addq	%rax, %rdx
	.loc 1 9 35
	jmp	.L3
	.p2align 4,,10
	.p2align 3
.L14:
	.loc 1 17 1
	movq	%rdx, %rax
	ret
	.p2align 4,,10
	.p2align 3
.L5:
	.loc 1 13 41
	movabsq	$-3689348814741910323, %rdi
	.loc 1 13 30
	cmpq	$9, %rdx
	jle	.L3
	.p2align 4,,10
	.p2align 3
.L11:
	.loc 1 13 41 discriminator 3
	movq	%rdx, %rax
	movq	%rdx, %rcx
	mulq	%rdi
	shrq	$3, %rdx
	.loc 1 13 30 discriminator 3
	cmpq	$99, %rcx
	jg	.L11
	jmp	.L3
	.p2align 4,,10
	.p2align 3
.L7:
	.loc 1 12 20
	testq	%rdx, %rdx
	je	.L12
	.loc 1 12 41 discriminator 1
	movsbq	1(%rdi), %rax
	.loc 1 12 38 discriminator 1
	addq	%rax, %rsi
	jmp	.L3
	.p2align 4,,10
	.p2align 3
.L12:
	.loc 1 12 57 discriminator 2
	leaq	2(%rdi), %rsi
	jmp	.L3
.L4:
	.loc 1 4 46
	subq	$8, %rsp
	.loc 1 14 18
	leaq	.LC0(%rip), %rdi
	call	fail@PLT
	.cfi_endproc
.LFE0:
	.size	interpret, .-interpret
.Letext0:
	.section	.note.GNU-stack,"",@progbits
