package token

var (
	// titles stand before a name.
	titles = listOf(`mr mrs messrs mme mlle dr drs prof profs rev hon pres gov sen sens rep gen col lt sgt capt cmdr
		adm maj cpl pvt supt brig insp msgr`)

	// leadingAbbreviations also stand before something. Like titles, they never end a sentence.
	leadingAbbreviations = listOf(`mt vs v cf e.g i.e eg ie viz approx ca incl excl esp attn`)

	// abbreviations can also end a sentence.
	abbreviations = listOf(`etc al jr sr st ms esq inc ltd co corp bros dept univ assn ave blvd rd hwy ft div ed eds
		jan feb apr jun jul aug sep sept oct nov dec tue tues thu thur thurs fri ibid pp spp sp subsp var resp
		ph.d m.sc b.sc misc govt est acct mfg mgmt bldg natl intl appt asst assoc inst pty pkwy
		ala ariz calif colo fla kan ky mich minn neb nev okla tenn tex vt wis wyo
		cir supp civ crim evid ct rptr bankr seq const proc cong sess regs dkt summ compl`)

	// alsoWords are the abbreviations that need to be followed by something: "Ed", "5 ms", "6 ft".
	alsoWords = []string{"Ed", "Al", "Jan", "ms", "MS", "ft", "est", "EST", "CO", "var", "CT", "Ct", "seq", "const", "Ala", "Tex"}

	// shortenedWords are abbreviations only with a capital, and where a citation or the sentence goes on after them.
	shortenedWords = listOf(`fed app stat reg pub ann id so pen bus fam lab fin ins tax com comm comp admin res rep gen col rev hon
		dist super sup mun jud prob prod am soc sci mol biol chem phys med nat acad lett int eng econ educ dev tech harv stan colum
		ark cal conn del ga ill ind la mass md me miss mo mont or ore pa va wash cert conf op mem ord br mot def pl decl aff apt ste`)

	// numberAbbreviations are taken for words unless a number follows.
	numberAbbreviations = listOf(`no nos n° fig figs vol vols ch chap sec secs sect art arts eq eqs ref refs para paras op ex tab tel ext
		mar mon wed sat sun p b c d m r n nn cl pt tit subd amend pg apt ver`)

	// rulers have numerals that look like initials.
	rulers = listOf(`elizabeth charles james napoleon francis nicholas alexander constantine frederick ferdinand darius wilhelm`)
)
