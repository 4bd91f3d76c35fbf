"""The kinds of project. Each turns one type of project into a kernel, and has its own tables.

Others use `kind`, which says what they all answer, and each one's `layout`.
"""
