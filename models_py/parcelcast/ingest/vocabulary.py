"""The words by which columns and totals are recognised."""

import re
import unicodedata


def _words(text: str) -> frozenset[str]:
    return frozenset(text.split())


# As `key` gives them. Where a file has a role's own name, that wins over the others.
ROLES = {
    "date": _words("""
        date dates day ds dt datetime timestamp time month yearmonth period orderdate shipdate deliverydate
        businessdate invoicedate 일자 날짜 접수일자 접수일 배송일자 배송일 배송년월일 배달일자 기준일자 기준일
        집계일자 년월일 연월일 일시 년월 연월 기준년월 월 日期 日付 datum tag monat fecha jour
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
DATE_PARTS = (_words("year 년 연도 년도 年 jahr"), _words("month 월 月 monat"), _words("day 일 日 tag"))
# Numbers that are neither a site nor a volume.
ROW_NUMBERS = _words("no nr id index row unnamed0 번호 순번 연번")
BOOKKEEPING = _words("week 주차 quarter 분기 weekday dayofweek dow 요일 holiday").union(ROW_NUMBERS, *DATE_PARTS)
FOOTNOTE = r"(?i)^(?:[*※#]|(?:notes?|source|주|자료|출처) ?[:)])"

_CJK_TOTALS = "합 ?계|소 ?계|총 ?계|合计|总计|小计|合計|総計|小計"
_TOTALS = f"(?:grand ?|sub-? ?)?totals?|(?:gesamt|zwischen)?summe|insgesamt|총합계?|누계|{_CJK_TOTALS}"
TOTAL = rf"(?i)^\W*(?:{_TOTALS}|계|전체|sum|gesamt|all sites)\W*$"
TOTAL_OR_SUBTOTAL = rf"{TOTAL}|(?:\W(?:{_TOTALS})|{_CJK_TOTALS})\W*$"
MENTIONS_TOTAL = rf"(?i){_TOTALS}|^총|^전체|^all\b|^gesamt"


def key(header: str) -> str:
    """A header without its case, spacing, punctuation, or a unit in brackets."""
    text = unicodedata.normalize("NFKC", header).casefold()
    return re.sub(r"[\W_]", "", re.sub(r"(?<=.)[(\[][^()\[\]]*[)\]]", "", text))


def role(header: str) -> str | None:
    word = key(header)
    return next((name for name, words in ROLES.items() if word in words), None)
