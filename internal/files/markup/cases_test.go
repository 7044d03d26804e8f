package markup_test

import "strings"

// example gives the tokens between spaces, and the sentences between bars.
type example struct{ document, want string }

var htmlCases = []example{
	{"<h1>Plums</h1><p>We pick them<p>in June<ul><li>Red<li>blue</ul>", "Plums | We pick them | in June | Red | blue"},
	{"<!DOCTYPE html><title>A &lt; B</title><style>p{}</style><!-- no --><P>Yes</P>", "A < B | Yes"},
	{"One <script>if (a<b) '</p>'</script>two<noscript><p>no</noscript>.<script/> Go", "One two . | Go"},
	{"<p>Run this:<pre><code>no. <b>no</b></code></pre>Then wait.", "Run this : | Then wait ."},
	{"<p>Call <code>fmt.Println(a)</code>. <code>go</code> builds it.", "Call fmt.Println(a) . | go builds it ."},
	{"<p>A short\nline\n\nIs <i>no</i>t a heading.", "A short line Is not a heading ."},
	{"Fish &amp; chips&nbsp;don&#8217;t &copy2020 &bogus; caf&eacute; &#x1F60B;", "Fish & chips do n’t © 2020 &bogus; café 😋"},
	{
		"Ada Moss<br>Elm Street<br><br>we met in<br>Rome and<br/>left with Mr.<br>Cole",
		"Ada Moss | Elm Street | we met in Rome and left with Mr. Cole",
	},
	{"<table><tr><th>Name<th>Age<tr><td>Ada<td>7</table>", "Name | Age | Ada | 7"},
	{"It fell.<sup>3,4</sup> It rose in 2019.<sup><a>5</a></sup> Mice ran.", "It fell . 3,4 | It rose in 2019 . 5 | Mice ran ."},
	{"Mice<sup>3</sup> ran 1<sup>st</sup> in H<sub>2</sub>O.", "Mice 3 ran 1st in H2O ."},
	{"<ruby>東<rp>(<rt>ひがし<rp>)</ruby> <svg><svg></svg><text>no</text></svg>is <svg/>east", "東 is east"},
	{"<a href='a>b'>Home</a><a>About</a> 1 < 2<img alt=no>ok <unclosed", "Home About 1 < 2 ok"},
	{"<p " + strings.Repeat("a=b ", 2000) + ">Yes<style " + strings.Repeat("a ", 3000) + "><p>no</style>", "Yes"},
	{strings.Repeat("<div><b>", 2000) + "Deep", "Deep"},
}

var markdownCases = []example{
	{"# Plums {#top}\nWe pick *them*\nIn __June__.\n\nPears\n---\n***\n~~Not~~ yet", "Plums | We pick them In June . | Pears | Not yet"},
	{"- Red\n- [x] blue\n  1. deep\n\n> [!NOTE]\n> It is\n> quoted", "Red | blue | deep | It is quoted"},
	{"Run:\n\n```go\nno\n\nno\n```\n\n    no\n\n$$\nx^2\n$$\n\nDone", "Run : | Done"},
	{"Call `a.B()` or ``go  *vet*``. `x` is set.", "Call a.B() or go *vet* . | x is set ."},
	{
		"See [the map](a.html \"no\"), [this][R], ![no](b.png) <http://a.org/b> [sic].\n\n[r]: c.html",
		"See the map , this , http://a.org/b [ sic ] .",
	},
	{"Ask <ada@a.org> \\*now\\* &amp; &copy 2 * 3, snake_case.", "Ask ada@a.org * now * & & copy 2 * 3 , snake_case ."},
	{"Sizes:\n| Name | `a\\|b` |\n|:--|--:|\n| *Ada* | 7 \\| 8\nBo", "Sizes : | Name | a\\|b | Ada | 7 | 8 | Bo"},
	{"---\ntitle: Zoë\n---\nText", "Text"},
	{"+++\ntitle = 'no'\n+++", ""},
	{"---\nNo front matter\n\n---", "No front matter"},
	{"It fell![^a] It broke.\n\n[^a]: Twice.\n\nEnd\n\n[^b]: Unused", "It fell ! | It broke . | Twice . | End | Unused"},
	{
		"> <div\n> class=a>One &amp; <b>two</b></div>\n\n<!-- no -->\nA <kbd>b.C</kbd><br>Next <script>no\n\nYes",
		"One & two | A b.C | Next | Yes",
	},
	{"The commit-\ntee ran `a`.", "The committee ran a ."},
	{"Ada Moss  \nElm Street\\\nRome", "Ada Moss | Elm Street | Rome"},
	{"-\tTabs\n\n\tgo on\n>\t\tno", "Tabs | go on"},
	{strings.Repeat("> ", 150) + "Deep", "Deep"},
	{strings.Repeat("It *is* [so](a). ", 400), strings.Repeat("It is so . | ", 399) + "It is so ."},
	{strings.Repeat("[a]: b\n  'title'\n", 300) + "[z]: y\nSee [it][z]", "See it"},
}

var subtitleCases = []example{
	{
		"1\n00:00:01,000 --> 00:00:02,000\nShe said that\nAda\n\n2\n00:00:02,100 --> 00:00:03,000 X1:4\nhad left. We\n\n" +
			"3\n00:00:03,000 --> 00:00:04,000\n{\\an8}<i>stayed</i> for\n\n4\n00:00:09,000 --> 00:00:10,000\n12\n",
		"She said that Ada had left . | We stayed for 12",
	},
	{
		"1\n0:00:01.0-->0:00:02.0\n- <font color=\"red\">Ready</font>\n<i>-Not yet</i>\n2\n0:00:02,0 --> 0:00:03,0\n[door slams]\n" +
			"-5 is < 3 & cold\n\n3\n0:00:09,0 --> 0:00:10,0\nLater",
		"Ready | Not yet | [ door slams ] | - 5 is < 3 & cold | Later",
	},
	{
		"WEBVTT - a film\nKind: captions\n\nSTYLE\n::cue { color: red }\n\nNOTE no\nno\n\nopening\n00:01.000 --> 00:02.000 line:0\n" +
			"<v Ada>Salt &amp; <c.loud>pepper</c>\n\nNOTE\nno\n\n00:02.000 --> 00:03.000\n<v Ada>please</v>\n" +
			"<v.b Bo>here <ruby>東<rt>no</rt></ruby>\n&gt;&gt; Thanks",
		"Salt & pepper please | here 東 | Thanks",
	},
	{
		"WEBVTT\n\n00:01.000 --> 00:02.000\n \nso<00:01.500><c> we</c>\n\n00:02.000 --> 00:02.010\nso we\n\n" +
			"00:02.010 --> 00:03.000\nso we\nwent<00:02.500><c> home</c>",
		"so we went home",
	},
	{"WEBVTT\n", ""},
}
