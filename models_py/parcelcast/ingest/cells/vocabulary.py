"""The words, in many languages, by which column headers and totals are recognised."""

import re
import unicodedata


def _words(text: str) -> frozenset[str]:
    return frozenset(text.split())


def _any_of(substrings: str, words: str) -> str:
    """Build a pattern for text that contains one of `substrings` anywhere, or one of `words` as a whole word."""
    return rf"(?i){'|'.join(substrings.split())}|(?:^|[\W_])(?:{'|'.join(words.split())})(?:$|[\W_])"


# The headers that give a column each role, as `normalise_header` writes them. If a file has several, the one that
# equals the role's own name wins.
ROLES = {
    "date": _words("""
        date dates day ds dt datetime timestamp time month yearmonth period orderdate shipdate deliverydate
        businessdate invoicedate 일자 날짜 접수일자 접수일 배송일자 배송일 배송년월일 배달일자 기준일자 기준일
        집계일자 년월일 연월일 일시 년월 연월 기준년월 월 日期 日付 年月 年月日 datum tag monat fecha jour tanggal
        tarih дата วันที่
    """),
    "site": _words("""
        site sites siteid sitecode sitename centre center centrecode centercode centrename centername mailcentre
        mailcenter store storeid storecode storename shop depot hub branch location office postoffice facility
        warehouse station district uniqueid 집중국 집중국명 우편집중국 우체국 우체국명 국명 센터 센터명 물류센터 지점
        지점명 점포 점포명 매장 매장명 사업장 网点 站点 门店 店舗 filiale standort tienda sucursal magasin
    """),
    "volume": _words("""
        volume volumes totalvolume parcelvolume parcels parcel parcelcount totalparcels packages items pieces
        shipments quantity qty count demand y 물량 접수물량 배달물량 배송물량 소포물량 택배물량 총물량 물동량 수량
        건수 통수 件量 数量 包裹量 menge anzahl pakete cantidad volumen quantité colis
    """),
    "contract": _words("""
        contract contractvolume contractvolumes contractparcels contractqty contracted 계약 계약물량 계약소포
        계약소포물량 계약택배 계약택배물량 계약고객물량
    """),
    "customer": _words("""
        customer customerid customercode customername client account shipper 고객 고객명 고객번호 고객코드 계약고객
        업체 업체명 거래처 客户 kunde cliente
    """),
    "capacity": _words(
        "capacity dailycapacity capacityperday 용량 처리용량 처리능력 일처리용량 일일처리용량 kapazität"
    ),
    "parcels_per_shift": _words("""
        parcelspershift parcelsperworkershift parcelsperworker pershift perworkershift productivity 인당처리량
        1인당처리량
    """),
    "known_on": _words("knownon knownat knownsince announcedon 통보일 통보일자"),
    "subdivision": _words("subdivision"),
    "continues_as": _words("continuesas successor"),
}
# In a list of bookings, these head the day on which each was made. Elsewhere some of them head a volume's own date.
BOOKED_ON = ROLES["known_on"] | _words("""
    bookedon bookedat bookeddate bookingdate orderedon orderedat orderdate placedon createdon createdat reservedon
    booked ordered placed created reservationdate
    예약일 예약일자 주문일 주문일자 预订日期 下单日期 予約日 受注日 buchungsdatum bestelldatum
""")
# The headers of the columns in a planner's file. The column's own name is always accepted too.
PLANNING_HEADERS = {
    "start": _words(
        "startdate from fromdate datefrom validfrom firstday begin 시작 시작일 von ab beginn 开始日期 開始日"
    ),
    "end": _words("""
        enddate to todate dateto validto until till through thru lastday finish 종료 종료일 bis ende 结束日期 終了日
    """),
    "reason": _words("why comment comments note notes remark remarks bemerkung 사유 이유 비고 grund 原因 理由"),
    "author": _words("by who manager 작성자 담당자 autor"),
    "scenario": _words("whatif 시나리오 szenario"),
    "factor": _words("multiplier 배율 faktor"),
    "change": _words("adjustment amount uplift percent percentage pct 증감 증감률 조정 änderung"),
    "resource": _words("resources 자원 ressource"),
    "parcels_per_unit": _words("perunit rate 단위당처리량"),
    "normal_units": _words("normal normalroster roster 평시인원 평시수량"),
}
CANCELLED = r"(?i)^(?:cancel|void|storn|annul|anulad|취소|取消|キャンセル)"
DATE_PARTS = {
    "year": _words("""
        year yr yyyy fy fiscalyear 년 연도 년도 회계연도 年 年份 年度 jahr año ano anno année annee jaar år rok y\u0131l
        tahun год ปี năm
    """),
    "month": _words("""
        month mon mm 월 月 月份 monat mes mês mese mois maand månad måned miesiąc měsíc ay bulan месяц เดือน tháng
    """),
    "day": _words("day dd 일 日 tag día dia giorno jour dag dzień den gün hari tanggal день วัน ngày"),
}
FISCAL = r"(?i)fiscal|financial|\bfy|회계|会计|会計|财年|geschäftsjahr|ejercicio|exercice|boekjaar|งบประมาณ"
WEEKS = _words("""
    week wk weekno isoweek 주 주차 周 週 woche kw semana semaine settimana quarter qtr 분기 季度 quartal trimestre
""")
HOURS = _any_of(
    substrings="시간 시각 ^시$ 小时 时段 时间 ^[时時]$ 時間 時刻 時段 ชั่วโมง เวลา",
    words="hour hr hh time timeslot hourofday stunde uhr uhrzeit hora heure ora uur godzina timme saat jam час",
)
_HOUR_SUFFIXES = "시대?|時台?|时|点|h|uhr|[ap]m"
_CLOCK = rf"(?:[01]?\d|2[0-4])(?: ?[:h][0-5]\d(?::[\d.]+)?(?: ?[ap]m)?| ?(?:{_HOUR_SUFFIXES}))"
TIME_OF_DAY = rf"(?i)^(?:(?:\d\d? ?[-~\u2013] ?)?{_CLOCK}(?: ?[-~\u2013] ?{_CLOCK}| ?이[전후])?|h(?:our|r)_? ?\d\d?)$"
# Headers of numeric columns that are neither a site nor a volume.
ROW_NUMBERS = _words("no nr id index row unnamed0 번호 순번 연번")
INDEX_AND_CALENDAR_HEADERS = ROW_NUMBERS | _words("""
    week 주차 quarter 분기 weekday dayofweek dow 요일 holiday year 년 연도 년도 年 jahr month 월 月 monat day 일 日 tag
""")
CODE = r"(?i)(?:code|코드|번호|代码|编码|编号|コード|番号|nummer|c[oó]digo|(?:^|[\W_])(?:id|no|nb?r|zip|plz|kode?))\W*$"
# In a log, a header that ends in one of these words names the parcel, or who or what handled it.
_IDENTIFIED = _words("""
    ref reference key receipt invoice ticket transaction order tracking barcode waybill awb serial sku ean postcode
    courier driver rider cashier operator employee user scanner device terminal till route tour vehicle van truck beleg
    bon fahrer kurier kasse factura facture pedido
""")
IDENTIFIER = (
    rf"{CODE}|#$|(?-i:[a-z](?:ID|Id|No|Nr))$|\w[\W_]number$|(?:^|[\W_])(?:{'|'.join(sorted(_IDENTIFIED))})$|"
    "송장|기사$|单号|單號|伝票"
)
# Names of other things that are measured alongside volumes, such as weather and revenue.
OTHER_MEASURE = _any_of(
    substrings="""
        % ° ℃ ℉ € \\$ £ ¥ ₩ 기온 온도 강수량 습도 매출 금액 단가 평균 비율 증감 목표 누적 휴일 행사 气温 温度 気温 降水
        湿度 金额 金額 売上 平均 占比 同比 环比 前年比 累计 累計 促销 อุณหภูมิ температур
    """,
    words="""
        temp temperat\\w* tmax tmin tavg precip\\w* rainfall humidity weather promo promotions? promoci[oó]n discount
        revenue turnover umsatz avg average mean durchschnitt mittelwert promedio moyenne pct percent ratio growth yoy
        ytd cumulative budget forecast is_\\w+ flag latitude longitude niederschlag suhu s\u0131cakl\u0131k
    """,
)
# These words could also be part of a place's name, so they count only if the series has small values too.
POSSIBLE_OTHER_MEASURE = _any_of(
    "강수", "rain snow wind price share rate index open staff holidays? lat regen lluvia pluie"
)
# Names of what a report puts beside its one series: an earlier period, a target, or the resources that it took.
COMPANION_MEASURE = _any_of(
    substrings="""
        전년 작년 전월 전주 인원 인력 근무 차량 계획 중량 去年 上年 同期 人数 人员 计划 目标 重量 前年 昨年 前月 人員
        目標 計画 vorjahr vormonat vorwoche mitarbeiter
    """,
    words="""
        (?:last|prior|previous|prev|same)[\\W_]?(?:year|yr|month|week|day|period)
        (?:year|month|week)s?[\\W_](?:before|ago|earlier) n-1 anterior précédente? precedente staff staffing headcount
        fte employees workers drivers couriers sorters vehicles vans trucks shifts hours overtime personnel effectifs?
        people duty
        empleados target planned goal costs? weight complaints (?-i:LY|PY|per)
    """,
)
# A header with one of these words names what is counted, and not where.
NAMES_A_MEASURE = _any_of(
    substrings="물량 건수 실적 件量 业务量 取扱 実績",
    words="""
        volumes? parcels packages items pieces shipments orders handled processed sorted delivered throughput actuals?
        pakete
    """,
)
QUANTITY = _any_of("数量 수량 menge", "qty quantity amount count units sales sold weight cartons cases pallets letters")
CUMULATIVE = _any_of("누적 누계 累计 累計 累積 [ck]umul acumul", "[ymq]td cum running to[\\W_]date so[\\W_]far")
UNIT_LABELS = _words("unit units uom 단위 单位 單位 単位 einheit unidad unidade unité satuan หน่วย")
UNIT = (
    r"(?i)^(?:[(\[].*[)\]]|(?:in )?(?:1[,. ]?000 ?|[천만千万萬] ?)?(?:pcs?|pieces?|items?|units?|bags?|boxes|"
    r"parcels?|count|number|kg|t|tons?|tonnes?|lbs?|m3|stk|stück|uds|szt|шт|%|°[cf]|mm|박스|ชิ้น|"
    r"[건통개톤명대件袋个個箱吨噸人票通])\.?)$"
)
FOOTNOTE = r"(?i)^(?:[*※#]|(?:notes?|source|주|자료|출처) ?[:)])"

# The patterns for totals run from the strictest, a cell that says only "total", to the loosest.
_CJK_TOTALS = "합 ?계|소 ?계|총 ?계|合计|总计|小计|合計|総計|小計"
_TOTALS = f"(?:grand ?|sub-? ?)?totals?|(?:gesamt|zwischen)?summe|insgesamt|총합계?|누계|{_CJK_TOTALS}"
_FOREIGN_TOTALS = (
    "totaal|totale|totalt|razem|ogółem|celkem|összesen|yhteensä|toplam|итого|всего|รวม|รวมทั้งหมด|tổng cộng|總計|总和"
)
TOTAL = rf"(?i)^\W*(?:{_TOTALS}|{_FOREIGN_TOTALS}|계|전체|sum|gesamt|all sites)\W*$"
TOTAL_OR_SUBTOTAL = rf"{TOTAL}|(?:\W(?:{_TOTALS})|{_CJK_TOTALS})\W*$"
MENTIONS_TOTAL = rf"(?i){_TOTALS}|^총|^전체|^all\b|^gesamt"
HAS_WORD_FOR_TOTAL = rf"(?i)(?:^|[\W_])(?:{_TOTALS}|{_FOREIGN_TOTALS}|sum|gesamt|jumlah)(?:$|[\W_\d])|{_CJK_TOTALS}"
WHOLE = r"(?i)^(?:all|whole|entire|overall|network|nationwide)\b|^(?:총|전체|전국|全)"
NATIONWIDE = r"(?i)^(?:전국|全国|全國|全体|na[tcsz]ional|nationwide|overall|ทั้งประเทศ)$"
# Such a name proves nothing by itself, but it lowers the arithmetic evidence needed to call a series a total.
SUGGESTS_TOTAL = (
    rf"{MENTIONS_TOTAL}|{_FOREIGN_TOTALS}|전국|全国|全國|全体|全市|全省|na[tcsz]ional|nationwide|overall|network|jumlah|"
    r"\bsum|[계計计]$"
)


def normalise_header(header: str) -> str:
    """Reduce a header to a key for comparison, without its case, spacing, punctuation or a unit in brackets."""
    text = unicodedata.normalize("NFKC", header).casefold()
    return re.sub(r"[\W_]", "", re.sub(r"(?<=.)[(\[][^()\[\]]*[)\]]", "", text))


def header_role(header: str) -> str | None:
    """Return the role that a header names, such as `date` or `site`, or None if it is not recognised."""
    word = normalise_header(header)
    return next((name for name, words in ROLES.items() if word in words), None)
