mod containers;
mod damage;
