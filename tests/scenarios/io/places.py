"""Names of places, by the code page in which Windows saves them."""

_NAMES = {
    "cp1252": "Malmö,Göteborg,Västerås,Zürich,Genève,São Paulo,Sé,Besançon,Nîmes,Århus,København,"
    "Düsseldorf,Köln,Gießen,Málaga,A Coruña,Montréal,Tromsø,Jyväskylä,Châtelet,Forlì,Évora",
    "cp1250": "Łódź,Kraków,Wrocław,Gdańsk,Białystok,Plzeň,Břeclav,Děčín,Győr,Košice,Žilina,Braşov",
    "cp1254": "Eskişehir,İzmir,Kadıköy,Üsküdar,Şişli,Elazığ,Söğütlüçeşme",
    "cp1257": "Rīga,Šiauliai,Klaipėda,Liepāja,Panevėžys,Jūrmala",
    "cp1251": "Москва,Тверь,Омск,Київ,Львів,София,Пермь,Новосибирск,Уфа,Казань",
    "cp1253": "Αθήνα,Πειραιάς,Θεσσαλονίκη,Λάρισα,Σύνταγμα,Ομόνοια",
    "cp1255": "חיפה,עכו,תל אביב,ירושלים,נתניה,לוד",
    "cp1256": "القاهرة,طنطا,الرياض,الدمام,أسوان,حلوان",
    "cp874": "กรุงเทพ,บางซื่อ,สยาม,อโศก,หมอชิต,เชียงใหม่",
    "cp950": "臺北車站,淡水,北投,西門,龍山寺,板橋,高雄,新竹,古亭,頂溪,南港,花蓮,忠孝復興,士林,台中",
    "cp932": "東京,品川,新宿,渋谷,横浜,名古屋,京都,なんば,梅田,札幌,博多,上野,表参道,センター北",
    "gbk": "北京,上海,西直门,国贸,广州,深圳北,武汉,成都东,人民广场,徐家汇,南京,天津,郑州",
    "cp949": "서울,부산,대전,동대구,강남,홍대입구,수원,광주송정,인천,시청",
}
PLACES = {code_page: names.split(",") for code_page, names in _NAMES.items()}
