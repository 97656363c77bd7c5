//! Reports on some orders. It has one of each cause of repeated code that `letgraph copies` knows.

use std::collections::BTreeMap;

struct Order {
    customer: String,
    item: String,
    count: u32,
    cents: u64,
}

fn parse(lines: impl Iterator<Item = impl AsRef<str>>) -> Vec<Order> {
    let mut orders = Vec::new();
    for line in lines {
        let words: Vec<&str> = line.as_ref().split_whitespace().collect();
        let [customer, item, count, cents] = words[..] else { continue };
        match (count.parse(), cents.replace('.', "").parse()) {
            (Ok(count), Ok(cents)) => orders.push(Order { customer: customer.into(), item: item.to_lowercase(), count, cents }),
            _ => eprintln!("the order of {customer} for {item} has a bad number"),
        }
    }
    orders
}

#[inline(always)]
fn money(cents: u64) -> String {
    let mut text = format!("{}.{:02}", cents / 100, cents % 100);
    let mut comma = text.len() - 3;
    while comma > 3 {
        comma -= 3;
        text.insert(comma, ',');
    }
    text
}

fn list(orders: &mut [Order]) {
    orders.sort_by(|one, other| one.customer.cmp(&other.customer));
    println!("first by name: {}", money(orders[0].cents));
    orders.sort_by(|one, other| one.item.cmp(&other.item));
    println!("first by item: {}", money(orders[0].cents));
    orders.sort_by(|one, other| one.count.cmp(&other.count));
    println!("smallest: {}", money(orders[0].cents));
    orders.sort_by(|one, other| other.cents.cmp(&one.cents));
    println!("dearest: {}, then {}", money(orders[0].cents), money(orders[1].cents));
}

macro_rules! print_counts {
    ($orders:expr) => {
        let mut counts = BTreeMap::<&str, u32>::new();
        for order in $orders {
            *counts.entry(order.item.trim_end_matches('s')).or_default() += order.count;
        }
        for (item, count) in counts {
            println!("{item:>12} {}", "#".repeat(count as usize));
        }
    };
}

#[inline(never)]
fn field(orders: &[Order], number: usize) -> Result<String, usize> {
    orders.get(number).map(|order| format!("{}: {}", order.customer, order.item)).ok_or(number)
}

#[inline(never)]
fn send(line: String) -> Result<usize, usize> {
    println!("{line}");
    if line.len() < 80 { Ok(line.len()) } else { Err(line.len()) }
}

#[inline(never)]
fn letter(orders: &[Order]) -> Result<usize, usize> {
    let a = field(orders, 0)?;
    let b = field(orders, 1)?;
    let c = field(orders, 2)?;
    let d = field(orders, 3)?;
    let e = field(orders, 4)?;
    let f = field(orders, 5)?;
    let g = field(orders, 6)?;
    let h = field(orders, 7)?;
    let i = field(orders, 8)?;
    let j = field(orders, 9)?;
    let k = field(orders, 10)?;
    let l = field(orders, 11)?;
    let first = send(a)? + send(b)? + send(c)? + send(d)? + send(e)? + send(f)?;
    Ok(first + send(g)? + send(h)? + send(i)? + send(j)? + send(k)? + send(l)?)
}

fn main() {
    const USUAL: &str = "ada Pens 3 4.50\nbo Ink 1 1200.00\ncy Paper 9 0.99\nada Clips 2 3.10";
    let (usual, asked) = (parse(USUAL.lines()), parse(std::env::args().skip(1)));
    let late = parse((1..9).map(|number| format!("di Stamps {number} 0.{number}5")));
    print_counts!(&usual);
    print_counts!(&asked);
    print_counts!(&late);
    let mut all: Vec<Order> = [usual, asked, late].into_iter().flatten().collect();
    print_counts!(&all);
    list(&mut all);
    println!("{:?}", letter(&all));
}
