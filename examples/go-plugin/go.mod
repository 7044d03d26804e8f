module example.com/glossary

go 1.26.0
