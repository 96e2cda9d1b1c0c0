"""Made-up stock lists and order lists, in the layouts of four ERP systems.

The headers follow the systems' public descriptions. Every list holds the same three slabs, or the
same three order lines. `day` changes one figure, as the next day's export would.
"""

from datetime import date, datetime

from tests.sheets.files import workbook


def sap_stock(day=0):
    """The warehouse stock list (MB52) of a German logon, saved unconverted, on two pages."""
    rule = "-" * 86
    header = "| |Material  |Werk|LOrt|Charge    |BME|Frei verwendbar|Währg|Wert|Gesperrt|"
    lines = [
        *("04.01.2027          Lagerbestände zum Material anzeigen          1", rule, header, rule),
        f"| |BRAMME-235|1000|0001|0000004711|TO |  2{1 + day},200 |EUR  |10.600,00 |  0,000 |",
        "| |BRAMME-235|1000|0001|0000004712|TO |  24,500 |EUR  |12.250,00 |  0,000 |",
        f"|*|BRAMME-235|    |    |          |TO |  4{5 + day},700 |EUR  |22.850,00 |  0,000 |",
        rule,
        *("\f04.01.2027        Lagerbestände zum Material anzeigen          2", rule, header, rule),
        "| |BRAMME-355|1000|0002|0000004713|TO |  18,000 |EUR  | 9.900,00 |  0,000 |",
        "| |BRAMME-355|1000|0002|0000004714|TO |   0,000 |EUR  |     0,00 | 19,000 |",
        "|*|BRAMME-355|    |    |          |TO |  18,000 |EUR  | 9.900,00 | 19,000 |",
        f"|**|         |    |    |          |TO |  6{3 + day},700 |EUR  |32.750,00 | 19,000 |",
        rule,
    ]
    return "\r\n".join(lines).encode("cp1252")


def sap_orders(day=0):
    """The list of sales orders (VA05) as a workbook, with its total."""
    header = ["Customer Reference", "Document Date", "Sales Document Type", "Sales Document"]
    header += ["Item", "Sold-to Party", "Material", "Order Quantity (Item)", "Sales Unit"]
    header += ["Delivery Date", "Net Value (Item)", "Document Currency"]
    made, first, second = date(2026, 12, 1), date(2027, 1, 15), date(2027, 1, 22)
    rows = [
        ["PO-1", made, "OR", "5001", "10", "C100", "HRC", 20 + day, "TO", first, 12000, "EUR"],
        ["PO-1", made, "OR", "5001", "20", "C100", "CRC", 5, "TO", first, 3500, "EUR"],
        ["PO-7", made, "OR", "5002", "10", "C200", "HRC", 8000, "KG", second, 4800, "EUR"],
        [*[None] * 10, 20300, "EUR"],
    ]
    return workbook(Sheet1=[header, *rows])


def odoo_stock(day=0):
    """The list of quants, grouped by location. A group's row stands above its records."""
    header = ["Location", "Product", "Lot/Serial Number", "Inventoried Quantity"]
    header += ["Reserved Quantity", "Unit of Measure", "Incoming Date", "Company"]
    came, first = datetime(2026, 11, 3, 9, 12, 40), 21200 + 1000 * day
    rows = [
        ["WH/Stock/North (2)", None, None, first + 24500, 0],
        ["WH/Stock/North", "[SLAB] Slab", "0000004711", first, 0, "kg", came, "Example Steel"],
        ["WH/Stock/North", "[SLAB] Slab", "0000004712", 24500, 0, "kg", came, "Example Steel"],
        ["WH/Stock/South (1)", None, None, 18000, 0],
        ["WH/Stock/South", "[SLAB] Slab", "0000004713", 18000, 0, "kg", came, "Example Steel"],
    ]
    return workbook(Sheet1=[header, *rows])


def odoo_orders(day=0):
    """Sales orders with their lines. Only an order's first line repeats the order's fields."""
    rows = [
        '"Order Reference","Order Date","Customer","Delivery Date","Order Lines/Product",'
        '"Order Lines/Quantity","Order Lines/Unit of Measure","Total","Status"',
        f'"5001","2026-12-01 08:15:02","Acme","2027-01-15 13:00:00","HRC","{20 + day}.0","t",'
        '"15500.0","Sales Order"',
        '"","","","","CRC","5.0","t","",""',
        '"5002","2026-12-01 10:41:55","Bolt","2027-01-22 13:00:00","HRC","8000.0","kg",'
        '"4800.0","Sales Order"',
    ]
    return "\r\n".join(rows).encode()


def erpnext_stock(day=0):
    """The report Batch-Wise Balance History, with its row of totals."""
    rows = [
        '"Item","Item Name","Description","Warehouse","Batch","Opening Qty","In Qty","Out Qty",'
        '"Balance Qty","UOM"',
        f'"SLAB","Slab","<p>Slab</p>","Stores","0000004711",0,2{1 + day}.2,0,2{1 + day}.2,"Tonne"',
        '"SLAB","Slab","<p>Slab</p>","Stores","0000004712",24.5,0,0,24.5,"Tonne"',
        '"SLAB","Slab","<p>Slab</p>","Stores","0000004713",30,0,12,18,"Tonne"',
        '"SLAB","Slab","<p>Slab</p>","Stores","0000004714",19,0,19,0,"Tonne"',
        f'"Total","","","","",73.5,2{1 + day}.2,31,6{3 + day}.7,""',
    ]
    return "\r\n".join(rows).encode()


def erpnext_orders(day=0):
    """The report Sales Order Analysis. It states no unit, and its `Date` is the order's date."""
    header = ["Date", "Sales Order", "Status", "Customer", "Item Code", "Qty", "Delivered Qty"]
    header += ["Qty to Deliver", "Amount", "Delivery Date", "Delay (in Days)", "Warehouse"]
    made, first, second = date(2026, 12, 1), date(2027, 1, 15), date(2027, 1, 22)
    rows = [
        [made, "5001", "To Deliver", "Acme", "HRC", 20 + day, 0, 20 + day, 12000, first, -11, "ES"],
        [made, "5001", "To Deliver", "Acme", "CRC", 5, 0, 5, 3500, first, -11, "ES"],
        [made, "5002", "To Deliver", "Bolt", "HRC", 8, 0, 8, 4800, second, -18, "ES"],
        ["Total", None, None, None, None, 33 + day, 0, 33 + day, 20300, None, -40],
    ]
    return workbook(**{"Query Report": [header, *rows]})


def dynamics_stock(day=0):
    """The on-hand list of Supply Chain Management. A part of one batch is reserved."""
    header = ["Item number", "Product name", "Site", "Warehouse", "Batch number", "Inventory unit"]
    header += ["Physical inventory", "Physical reserved", "Available physical", "Total available"]
    first = 21200 + 1000 * day
    rows = [
        ["SLAB", "Slab", "1", "11", "0000004711", "kg", first, None, first, first],
        ["SLAB", "Slab", "1", "11", "0000004712", "kg", 24500, None, 24500, 24500],
        ["SLAB", "Slab", "1", "12", "0000004713", "kg", 25000, 7000, 18000, 18000],
    ]
    return workbook(Sheet1=[header, *rows])


def dynamics_orders(day=0):
    """The sales lines of Business Central. `No.` is the item."""
    header = ["Document Type", "Document No.", "Sell-to Customer No.", "Type", "No.", "Description"]
    header += ["Location Code", "Quantity", "Unit of Measure Code", "Line Amount Excl. VAT"]
    header += ["Shipment Date", "Outstanding Quantity"]
    first, second, amount = date(2027, 1, 15), date(2027, 1, 22), 20 + day
    rows = [
        [
            "Order",
            "5001",
            "C1",
            "Item",
            "HRC",
            "Hot coil",
            "MAIN",
            amount,
            "T",
            12000,
            first,
            amount,
        ],
        ["Order", "5001", "C1", "Item", "CRC", "Cold coil", "MAIN", 5, "T", 3500, first, 5],
        ["Order", "5002", "C2", "Item", "HRC", "Hot coil", "MAIN", 8000, "KG", 4800, second, 8000],
    ]
    return workbook(**{"Sales Lines": [header, *rows]})


STOCK_LISTS = [sap_stock, odoo_stock, erpnext_stock, dynamics_stock]
ORDER_LISTS = [sap_orders, odoo_orders, erpnext_orders, dynamics_orders]
